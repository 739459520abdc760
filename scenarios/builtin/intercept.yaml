# An interceptor catches a wandering intruder in its net, steering by its own LiDAR's track.
name: Catch a wandering intruder in a hanging net
duration: 20
seed: 1
scene: field
uavs:
  interceptor:
    airframe: t650
    flight:
      type: intercept
      start: [-20, -15, 10]
      law: frpn                # or pursuit, lpn, mpc, or your own as file.py:name
      feed: tracks             # `truth` bypasses perception
      envelope:
        floor: 5               # the net reaches 4.3 m below the UAV
        geofence: {center: [0, 0, 12], size: [80, 80, 24]}
        clearance: 1.5
    lidar: {model: os1-128}
    noise: {range: 0.03, position: 0.05, attitude: 0.005}
    perception: {prior_map: true}
  intruder:
    airframe: f450
    flight: {type: wander, center: [0, 0, 8], size: [50, 50, 4], speed: 5}
expect:
  interceptor.capture.captured: "== 1"
  interceptor.envelope.breaches: "== 0"
  collisions: "== 0"
