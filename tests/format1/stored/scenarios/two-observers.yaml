# Two observers track each other, each with its own map, noise and faults.
name: Two observers
duration: 10
scene: field
uavs:
  alpha:
    airframe: t650
    flight: {type: circle, center: [-6, 0, 7], radius: 2, speed: 1.5}
    lidar: {model: os1-128}
    noise: &noise {range: 0.03, position: 0.05, attitude: 0.005}
    faults: [{type: blackout, start: 7, end: 7.5}]
  bravo:
    airframe: x500
    flight: {type: eight, center: [5, 0, 7], size: [4, 6, 1], speed: 2}
    lidar: {model: os0-128}
    noise: *noise
    faults: [{type: dropped_scans, start: 6, probability: 0.2}]
expect:
  alpha.tracker.recall: {bound: ">= 0.9", after: 5}
  bravo.tracker.recall: {bound: ">= 0.9", after: 5}
  alpha.tracker.time_to_reacquire: "<= 1"
  alpha.tracker.position_error: "<= 0.4"
  bravo.tracker.position_error: "<= 0.4"
  least_separation: ">= 3"
  collisions: "== 0"
