# The site and flights are ours, inside the paper's table: up to 90 m apart, 8.2 and 5.5 m/s,
# 4.5 m/s², 4 to 10 m high. The seed picks the wandering parts.
name: The paper's outdoor experiment without noise
duration: 355
seed: 1
scene: field
uavs:
  observer:
    airframe: t650
    lidar: {model: os1-128, ideal: true}
    perception: {profile: paper}
    flight:
      - {type: eight, center: [0, 0, 6], size: [50, 24, 2], speed: 3, until: {time: 60}}
      - {type: waypoints, points: [[-40, -10, 6]], speed: 5.4, acceleration: 3.8}
      - {type: hover, until: {time: 85}}
      - {type: wander, center: [-5, 0, 5], size: [50, 36, 2], speed: 5.3, acceleration: 3.6, until: {time: 135}}
      - {type: wander, center: [-5, 0, 5], size: [50, 36, 2], speed: 1.3, acceleration: 3.6}
  target:
    airframe: t650
    flight:
      - {type: circle, center: [0, 0, 9], radius: 14, speed: 3, until: {time: 55}}
      - {type: waypoints, points: [[47, 11, 9]], speed: 4, acceleration: 3.8}
      - {type: hover, until: {time: 85}}
      - {type: wander, center: [0, 0, 8.5], size: [90, 50, 3], speed: 8, acceleration: 3.6, until: {time: 150}}
      - {type: wander, center: [0, 0, 8.5], size: [90, 50, 3], speed: 3.3}
expect:
  observer.tracker.position_error: {bound: "<= 0.35", after: 5}
  observer.tracker.speed_error: {bound: "<= 0.85", after: 5}
  collisions: "== 0"
