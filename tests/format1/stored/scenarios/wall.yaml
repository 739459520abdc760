# One of three UAVs takes off at 10 s and passes behind a wall, long enough for its track to end.
name: Behind the wall
duration: 24
scene:
  ground: true
  walls: [{start: [8, -3], end: [8, 3], height: 8}]
uavs:
  observer:
    airframe: t650
    flight: {type: hover, position: [0, 0, 4]}
    lidar: {model: os1-128}
    noise: {range: 0.03, position: 0.05, attitude: 0.005}
  bystander:
    airframe: f450
    flight: {type: circle, center: [-9, 0, 5], radius: 3, speed: 2}
  runner:
    airframe: f450
    flight:
      - {type: wait, position: [12, -11], duration: 10}
      - {type: takeoff, height: 4, speed: 2}
      - {type: waypoints, points: [[12, 11, 4]], speed: 2.5}
expect:
  observer.tracker.time_to_first_track: {bound: "<= 4", target: runner, after: 10}
  observer.tracker.time_to_reacquire: {bound: "<= 1", target: runner}
  observer.tracker.recall: {bound: ">= 0.95", target: bystander, after: 5}
  observer.tracker.precision: ">= 0.95"
  collisions: "== 0"
