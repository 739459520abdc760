# The hall and flights are ours, inside the paper's table: up to 16 m apart, 1 m/s, 2.5 m/s².
# The paper's observer located itself by SLAM; here its pose is exact.
name: The paper's indoor experiment, in which one of three targets passes behind a wall
duration: 517
seed: 1
scene: hall
uavs:
  observer:
    airframe: x500
    lidar: {model: os0-128, ideal: true}
    perception: {profile: paper, detector: {d_cluster: 0.3, d_close: 0.3}}
    flight: {type: eight, center: [-3, 0, 2.5], size: [3, 4, 1], speed: 0.55, acceleration: 2.5}
  left:
    airframe: f330
    flight: {type: hover, position: [0.5, 2.5, 2]}
  right:
    airframe: f330
    flight: {type: hover, position: [0.5, -2.5, 3]}
  runner:
    airframe: f450
    flight:
      type: waypoints
      points: [[2, -5, 2], [7, -5, 2], [7, 5, 2], [2, 5, 2]]
      loop: true
      speed: 0.95
      acceleration: 2.4
expect:
  observer.tracker.visible_recall:
    - {bound: ">= 0.95", target: left, after: 5}
    - {bound: ">= 0.95", target: right, after: 5}
    - {bound: ">= 0.85", target: runner, after: 5}
  collisions: "== 0"
