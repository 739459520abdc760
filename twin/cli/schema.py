"""twin schema"""

import json


def schema_command() -> None:
    """Print the JSON Schema of scenario files, for editors."""
    from scenarios.files.json_schema import json_schema

    print(json.dumps(json_schema(), indent=1))
