format: 1
name: pass
duration: 0.8
seed: 0
scene:
  units: null
  up: null
  crs: null
  resolution: null
  surface: auto
  site: null
  seed: 1
  triangles: 200000
  file: null
  files: []
  boxes: []
  cylinders: []
  walls: []
  ground:
    reflectivity: null
    height: 0.0
    size: 20.0
    center: [0.0, 0.0]
  origin: null
  reflectivity: 0.3
wind:
  velocity: [0.0, 0.0, 0.0]
  gust: 0.0
  gust_time: 3.0
uavs:
  observer:
    airframe: {model: t650, mesh: null, mass: null, thrust_to_weight: null, motor_time_constant: 0.03, reflectivity: 0.2, units: null, up: null, yaw_deg: null, center_of_mass: null, arm: null, propeller_radius: null}
    flight:
      type: hover
      duration: null
      until: null
      speed: 3.0
      acceleration: 4.5
      heading: fixed
      heading_deg: null
      yaw_rate_deg: 120.0
      position: [0.0, 0.0, 5.0]
    lidar:
      model: null
      calibration: ../unit.json
      ideal: true
      mount:
        position: null
        rpy_deg: [0.0, 0.0, 0.0]
      range_step: 0.003
      false_returns: 0.0
    noise:
      range: null
      position: [0.02, 0.02, 0.02]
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
  intruder:
    airframe: {model: t650, mesh: null, mass: null, thrust_to_weight: null, motor_time_constant: 0.03, reflectivity: 0.2, units: null, up: null, yaw_deg: null, center_of_mass: null, arm: null, propeller_radius: null}
    flight:
      type: circle
      duration: null
      until: null
      speed: 2.0
      acceleration: 4.5
      heading: fixed
      heading_deg: null
      yaw_rate_deg: 120.0
      center: [0.0, 0.0, 5.1]
      radius: 4.0
      start_deg: 0.0
      clockwise: false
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
  faller:
    airframe: {model: f330, mesh: null, mass: null, thrust_to_weight: null, motor_time_constant: 0.03, reflectivity: 0.2, units: null, up: null, yaw_deg: null, center_of_mass: null, arm: null, propeller_radius: null}
    flight:
      type: hover
      duration: null
      until: null
      speed: 3.0
      acceleration: 4.5
      heading: fixed
      heading_deg: null
      yaw_rate_deg: 120.0
      position: [6.0, 6.0, 1.0]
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
    faults:
    - {type: motors_off, start: 0.0, end: null}
expect:
  observer.tracker.recall:
  - {target: intruder, after: 0.2, before: null, beyond: null, within: null, bound: '>= 0.5'}
  collisions:
  - {target: null, after: null, before: null, beyond: null, within: null, bound: == 1}
