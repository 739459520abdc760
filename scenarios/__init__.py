"""What a run is: the schema, its loading, flights, expectations and built-in scenarios."""
