name: One observer and one target over a synthetic field, with a realistic OS1-128
duration: 60
seed: 1
scene: field
uavs:
  observer:
    airframe: t650
    flight: {type: eight, center: [0, 0, 7], size: [36, 18, 2], speed: 3}
    lidar: {model: os1-128}
    noise: {position: 0.05, attitude: 0.005}
  intruder:
    airframe: t650
    flight: {type: circle, center: [4, 0, 9], radius: 20, speed: 5}
expect:
  observer.tracker.recall: {bound: ">= 0.95", within: 20}
  collisions: "== 0"
