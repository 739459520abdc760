name: A follower keeps station on a leader, and each tracks the other
duration: 20
seed: 1
scene: field
uavs:
  leader:
    airframe: t650
    flight:
      - {type: hover, position: [0, 0, 6], duration: 2}
      - {type: eight, center: [0, 0, 6], size: [30, 14, 2], speed: 2, acceleration: 1.5}
    lidar: {model: os1-128}
    noise: &noise {range: 0.03, position: 0.05, attitude: 0.005}
    perception: {prior_map: true}
  follower:
    airframe: x500
    flight: {type: follow, start: [-8, 2, 6], offset: [-6, 0, 0]}
    lidar: {model: os1-128}
    noise: *noise
    perception: {prior_map: true}
expect:
  leader.tracker.recall: ">= 0.9"
  follower.tracker.recall: ">= 0.9"
  least_separation: ">= 4"
  collisions: "== 0"
