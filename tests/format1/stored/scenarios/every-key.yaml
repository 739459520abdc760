# As a run folder's scenario.yaml, with every key and metric. The files it names do not exist.
format: 1
name: every key
duration: 60.0
seed: 3
scene:
  units: ft
  up: y
  crs: EPSG:32633
  resolution: 0.2
  surface: aerial
  site: field
  seed: 1
  triangles: 200000
  file: site.laz
  files:
  - units: mm
    up: null
    crs: null
    resolution: null
    surface: auto
    file: shed.obj
    position: [20.0, 0.0, 0.0]
    yaw_deg: 0.0
    scale: 1.0
    reflectivity: 0.4
  boxes:
  - reflectivity: null
    center: [30.0, 0.0, 1.0]
    size: [2.0, 2.0, 2.0]
    yaw_deg: 0.0
  cylinders:
  - reflectivity: null
    base: [0.0, 30.0, 0.0]
    radius: 0.2
    height: 8.0
  walls:
  - reflectivity: null
    start: [-30.0, 0.0]
    end: [-30.0, 9.0]
    height: 3.0
    thickness: 0.2
    bottom: 0.0
  ground:
    reflectivity: null
    height: -2.0
    size: 400.0
    center: [0.0, 0.0]
  origin: [1.0, 2.0, 3.0]
  reflectivity: 0.3
wind:
  velocity: [2.0, 0.0, 0.0]
  gust: 0.5
  gust_time: 3.0
uavs:
  observer:
    airframe: {model: t650, mesh: null, mass: null, thrust_to_weight: null, motor_time_constant: 0.03, reflectivity: 0.2, units: null, up: null, yaw_deg: null, center_of_mass: null, arm: null, propeller_radius: null}
    flight:
    - type: hover
      duration: null
      until: {time: 9.0, track: true, within: 5.0, beyond: 50.0, of: track}
      speed: 3.0
      acceleration: 4.5
      heading: fixed
      heading_deg: null
      yaw_rate_deg: 120.0
      position: [1.0, 2.0, 6.0]
    - type: follow
      duration: 5.0
      until: null
      speed: 8.0
      acceleration: 4.5
      heading: track
      heading_deg: null
      yaw_rate_deg: 120.0
      start: null
      envelope:
        floor: 2.0
        geofence:
          center: [0.0, 0.0, 10.0]
          size: [90.0, 90.0, 20.0]
        clearance: 1.0
      feed: tracks
      latency: 0.0
      coast_time: 2.0
      offset: [-5.0, 0.0, 0.0]
    - type: intercept
      duration: null
      until: null
      speed: 12.0
      acceleration: 7.0
      heading: track
      heading_deg: null
      yaw_rate_deg: 120.0
      start: null
      envelope:
        floor: 2.0
        geofence:
          center: [0.0, 0.0, 10.0]
          size: [90.0, 90.0, 20.0]
        clearance: 1.0
      feed: tracks
      latency: 0.0
      coast_time: 2.0
      law: mpc
      gain: 2.0
      weight: 0.051
      net: {radius: 2.0, offset: 2.3}
      patrol:
      - [1.0, 2.0, 6.0]
      - [5.0, 5.0, 6.0]
      patrol_speed: 3.0
      search_time: 10.0
      keep_in_view: true
    lidar:
      model: os1-128
      calibration: unit.json
      ideal: false
      mount:
        position: [0.0, 0.0, 0.2]
        rpy_deg: [0.0, 10.0, 0.0]
      range_step: 0.003
      false_returns: 0.0
    noise:
      range: 0.03
      position: [0.05, 0.05, 0.05]
      attitude: [0.005, 0.005, 0.005]
      covariance: null
      correlation_time: 0.0
      bias:
        position: [0.1, 0.0, 0.0]
        attitude: [0.0, 0.0, 0.0]
    odometry: {method: kiss-icp, voxel_size: 0.5}
    perception:
      profile: default
      prior_map: false
      detector: {voxel_size: 0.25, g_occ: 0.0, g_unk: -740.0, g_free: -1000.0, G_conf: -0.1, G_tent: -300.0, G_unc: -750.0, d_cluster: 1.5, d_close: 1.5, d_search: 3.0, max_size: 3.0, min_voxels: 1, seed_size: 5.0, d_clear: 1.0, d_support: 0.25, wait_for_background: false, w_hit: 2.0, grow_background: false, d_max: 20.0, w_int: 0.003, ray_stride: 37, doubt_silence: true, remove_trails: false, d_sep: 0.8, n_conf_min: 24, latency: 0.0}
      tracker: {n_buf: 10, c_r: 1.5, r_unc_root: 6, r_min: 2.5, r_max: 7.0, r_report: 0.6, d_min: 0.6, d_cluster: null, d_same: 0.6, one_to_one: true, c_search: 4.5, p_stray: 0.005, shield_tracked: true, n_det_min: 2, n_returns_min: 4, d_moved: 2.0, t_tentative: 0.75, t_undetected: 5.0, filter: imm, q_steady: 0.1, q_turning: 6.0, t_switch: 4.0, xi_r: 0.01, xi_v: 0.2, xi_a: 0.3, p0_r: null, p0_v: 4.0, p0_a: 2.0, z: 0.04, z_across: 0.13, z_up: 0.07, use_pose_covariance: true, depth_bias: 0.03}
    faults:
    - {type: blackout, start: 1.0, end: 2.0}
    - {type: dropped_scans, start: 0.0, end: null, probability: 0.5}
    - type: noise
      start: 0.0
      end: null
      noise:
        range: null
        position: [0.0, 0.0, 0.0]
        attitude: [0.0, 0.0, 0.0]
        covariance:
        - [0.0009765625, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
        - [0.0, 0.0009765625, 0.0, 0.0, 0.0, 0.0, 0.0]
        - [0.0, 0.0, 0.0009765625, 0.0, 0.0, 0.0, 0.0]
        - [0.0, 0.0, 0.0, 0.0009765625, 0.0, 0.0, 0.0]
        - [0.0, 0.0, 0.0, 0.0, 0.0009765625, 0.0, 0.0]
        - [0.0, 0.0, 0.0, 0.0, 0.0, 0.0009765625, 0.0]
        - [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0009765625]
        correlation_time: 0.0
        bias:
          position: [0.0, 0.0, 0.0]
          attitude: [0.0, 0.0, 0.0]
    - {type: motors_off, start: 59.0, end: null}
  scripted:
    airframe:
      model: null
      mesh: drone.stl
      mass: 1.5
      thrust_to_weight: 3.0
      motor_time_constant: 0.03
      reflectivity: 0.2
      units: mm
      up: y
      yaw_deg: 45.0
      center_of_mass: [0.0, 0.0, 0.0]
      arm: 0.2
      propeller_radius: 0.1
    flight:
    - type: wait
      duration: 1.0
      until: null
      speed: 3.0
      acceleration: 4.5
      heading: fixed
      heading_deg: null
      yaw_rate_deg: 120.0
      position: [9.0, 9.0]
    - {type: takeoff, duration: null, until: null, speed: 1.5, acceleration: 2.0, heading: fixed, heading_deg: 90.0, yaw_rate_deg: 120.0, position: null, height: 3.0}
    - type: waypoints
      duration: null
      until: null
      speed: 3.0
      acceleration: 4.5
      heading: path
      heading_deg: null
      yaw_rate_deg: 120.0
      points:
      - [1.0, 2.0, 6.0]
      - [8.0, 0.0, 6.0]
      loop: false
      tolerance: 0.2
    - type: circle
      duration: 3.0
      until: null
      speed: 3.0
      acceleration: 4.5
      heading: [0.0, 0.0, 0.0]
      heading_deg: null
      yaw_rate_deg: 120.0
      center: [1.0, 2.0, 6.0]
      radius: 5.0
      start_deg: 0.0
      clockwise: false
    - type: eight
      duration: 3.0
      until: null
      speed: 3.0
      acceleration: 4.5
      heading: fixed
      heading_deg: null
      yaw_rate_deg: 120.0
      center: [0.0, 0.0, 8.0]
      size: [10.0, 10.0, 2.0]
    - type: weave
      duration: null
      until: null
      speed: 3.0
      acceleration: 4.5
      heading: fixed
      heading_deg: null
      yaw_rate_deg: 120.0
      start: [1.0, 2.0, 6.0]
      end: [30.0, 2.0, 6.0]
      amplitude: 3.0
      wavelength: 30.0
    - type: wander
      duration: 3.0
      until: null
      speed: 3.0
      acceleration: 4.5
      heading: fixed
      heading_deg: null
      yaw_rate_deg: 120.0
      center: [0.0, 0.0, 8.0]
      size: [10.0, 10.0, 2.0]
      clearance: 0.5
    - type: recorded
      duration: null
      until: null
      speed: 3.0
      acceleration: 4.5
      heading: fixed
      heading_deg: null
      yaw_rate_deg: 120.0
      file: log.csv
      offset: [0.0, 0.0, 0.0]
      time_unit: ms
      columns: [t, e, n, u]
      smoothing: 0.2
    - {type: python, duration: 3.0, until: null, speed: 3.0, acceleration: 4.5, heading: fixed, heading_deg: null, yaw_rate_deg: 120.0, function: path.py:spiral}
    - type: evade
      duration: 3.0
      until: null
      speed: 3.0
      acceleration: 4.5
      heading: fixed
      heading_deg: null
      yaw_rate_deg: 120.0
      start: null
      pursuer: observer
      center: [0.0, 0.0, 8.0]
      size: [10.0, 10.0, 2.0]
      alert: 15.0
    - {type: land, duration: null, until: null, speed: 1.5, acceleration: 2.0, heading: fixed, heading_deg: null, yaw_rate_deg: 120.0, position: null}
    lidar: null
    noise:
      range: null
      position: [0.0, 0.0, 0.0]
      attitude: [0.0, 0.0, 0.0]
      covariance: null
      correlation_time: 0.0
      bias:
        position: [0.0, 0.0, 0.0]
        attitude: [0.0, 0.0, 0.0]
    odometry: null
    perception:
      profile: default
      prior_map: false
      detector: {voxel_size: 0.25, g_occ: 0.0, g_unk: -740.0, g_free: -1000.0, G_conf: -0.1, G_tent: -300.0, G_unc: -750.0, d_cluster: 1.5, d_close: 1.5, d_search: 3.0, max_size: 3.0, min_voxels: 1, seed_size: 5.0, d_clear: 1.0, d_support: 0.25, wait_for_background: false, w_hit: 2.0, grow_background: false, d_max: 20.0, w_int: 0.003, ray_stride: 37, doubt_silence: true, remove_trails: false, d_sep: 0.8, n_conf_min: 24, latency: 0.0}
      tracker: {n_buf: 10, c_r: 1.5, r_unc_root: 6, r_min: 2.5, r_max: 7.0, r_report: 0.6, d_min: 0.6, d_cluster: null, d_same: 0.6, one_to_one: true, c_search: 4.5, p_stray: 0.005, shield_tracked: true, n_det_min: 2, n_returns_min: 4, d_moved: 2.0, t_tentative: 0.75, t_undetected: 5.0, filter: imm, q_steady: 0.1, q_turning: 6.0, t_switch: 4.0, xi_r: 0.01, xi_v: 0.2, xi_a: 0.3, p0_r: null, p0_v: 4.0, p0_a: 2.0, z: 0.04, z_across: 0.13, z_up: 0.07, use_pose_covariance: true, depth_bias: 0.03}
    faults: []
expect:
  observer.detector.recall:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.detector.visible_recall:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.detector.precision:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.detector.position_error:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.detector.point_recall:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.detector.point_precision:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.tracker.recall:
  - {target: scripted, after: 2.0, before: 50.0, beyond: 1.0, within: 30.0, bound: '>= 0.9'}
  observer.tracker.visible_recall:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.tracker.precision:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.tracker.position_error:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.tracker.speed_error:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.tracker.direction_error:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.tracker.nees:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.tracker.false_tracks:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.tracker.id_switches:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.tracker.time_to_first_track:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.tracker.longest_gap:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.tracker.time_to_reacquire:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  collisions:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  least_separation:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  least_clearance:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.collisions:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.least_separation:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.least_clearance:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.envelope.breaches:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.envelope.break_offs:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.capture.captured:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.capture.time:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.capture.miss_distance:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.capture.attempts:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
  observer.capture.truth_fed:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: '>= 0'}
