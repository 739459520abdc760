name: A target that starts on the ground, as part of the background, and takes off
duration: 30
seed: 1
scene: field
uavs:
  observer:
    airframe: t650
    lidar: {model: os1-128, ideal: true}
    flight: {type: eight, center: [-10, 0, 3], size: [4, 6, 1], speed: 1}
  target:
    airframe: t650
    flight:
      - {type: wait, position: [0, 0], duration: 8}
      - {type: takeoff, height: 5, speed: 1}
      - {type: hover}
expect:
  observer.tracker.recall:
    - {bound: "== 0", before: 8}
    - {bound: ">= 0.99", after: 20}
  observer.tracker.false_tracks: "<= 1"
