{
  "duration": 0.8,
  "scene": {
    "ground": {
      "size": 20
    }
  },
  "uavs": {
    "observer": {
      "airframe": "t650",
      "flight": {
        "type": "hover",
        "position": [
          0,
          0,
          5
        ]
      },
      "lidar": {
        "calibration": "../unit.json",
        "ideal": true
      },
      "noise": {
        "position": 0.02
      }
    },
    "intruder": {
      "airframe": "t650",
      "flight": {
        "type": "circle",
        "center": [
          0,
          0,
          5.1
        ],
        "radius": 4,
        "speed": 2
      }
    },
    "faller": {
      "airframe": "f330",
      "flight": {
        "type": "hover",
        "position": [
          6,
          6,
          1
        ]
      },
      "faults": {
        "type": "motors_off"
      }
    }
  },
  "expect": {
    "observer.tracker.recall": {
      "bound": ">= 0.5",
      "target": "intruder",
      "after": 0.2
    },
    "collisions": "== 1"
  },
  "name": "pass"
}