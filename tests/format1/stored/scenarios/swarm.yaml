# One observer amid nine UAVs on three rings, in gusty wind. Anchors (&, <<) share each ring.
name: A swarm of ten
duration: 10
scene: field
wind: {velocity: [3, 0, 0], gust: 1}
uavs:
  observer:
    airframe: t650
    flight: {type: hover, position: [0, 0, 8]}
    lidar: {model: os1-128}
    noise: {range: 0.03, position: 0.05, attitude: 0.005}
  inner-1:
    airframe: f330
    flight: &inner {type: circle, center: [0, 0, 8], radius: 6, speed: 2}
  inner-2: {airframe: f330, flight: {<<: *inner, start_deg: 120}}
  inner-3: {airframe: f330, flight: {<<: *inner, start_deg: 240}}
  middle-1:
    airframe: f450
    flight: &middle {type: circle, center: [0, 0, 6.5], radius: 10, speed: 3, clockwise: true}
  middle-2: {airframe: f450, flight: {<<: *middle, start_deg: 120}}
  middle-3: {airframe: f450, flight: {<<: *middle, start_deg: 240}}
  outer-1:
    airframe: x500
    flight: &outer {type: circle, center: [0, 0, 10], radius: 14, speed: 4}
  outer-2: {airframe: x500, flight: {<<: *outer, start_deg: 120}}
  outer-3: {airframe: x500, flight: {<<: *outer, start_deg: 240}}
expect:
  observer.tracker.recall: {bound: ">= 0.95", after: 5}
  observer.tracker.precision: ">= 0.95"
  observer.tracker.id_switches: {bound: "== 0", after: 5}
  least_separation: ">= 3"
  collisions: "== 0"
