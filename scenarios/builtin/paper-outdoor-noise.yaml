extends: paper-outdoor
name: The paper's outdoor experiment with its noise
duration: 400
uavs:
  observer:
    noise: {range: 0.03, position: 0.05, attitude: 0.005}
  target:
    flight:
      - {type: circle, center: [0, 0, 9], radius: 14, speed: 3, until: {time: 55}}
      - {type: waypoints, points: [[47, 11, 9]], speed: 4, acceleration: 3.8}
      - {type: hover, until: {time: 85}}
      - {type: wander, center: [0, 0, 8.5], size: [90, 50, 3], speed: 8, acceleration: 3.6, until: {time: 190}}
      - {type: wander, center: [0, 0, 8.5], size: [90, 50, 3], speed: 4}
expect:
  observer.tracker.position_error: {bound: "<= 0.45", after: 5}
  observer.tracker.speed_error: {bound: "<= 0.89", after: 5}
