# A yard with a wall 4 m east of the spawn, and a private room 4 m west of it.
id: yard
currency: MVC
registration: open
persona: {spawn: yard, position: [0, 0, 0], orientation: [0, 0, 0]}
rules: {view-range: 30, max-speed: 10}
treasury: {balance: 100000, welcome: 20}
limits: {connections-per-address: 4096, registrations-per-hour: 10000}

prices:
  Convert: {model: PayPerUse, price: 2.5}
  MU-Add: {model: PayPerUse, price: 0.100000000000000001}

processes:
  - {id: keeper, name: The keeper, token: token-of-the-keeper, balance: 100}
  - {id: robot, token: token-of-the-robot}

m-locations:
  - {id: yard, name: The yard, min: [-60, -60, 0], max: [60, 60, 20], public: [MM-Move, MM-Add, Trajectory]}
  - {id: vault, name: The vault, in: yard, position: [-7, 0, 0], min: [-3, -6, 0], max: [3, 6, 3], owner: keeper}
  - {id: plot, in: yard, position: [-7, -15, 0], min: [-3, -3, 0], max: [3, 3, 3], owner: keeper, public: [MM-Move]}

items:
  - {id: wall, at: yard, position: [4, 0, 0], colour: "#d9cbb0", body: [{min: [0, -6, 0], max: [0.1, 6, 3]}]}
  - {id: chest, owner: keeper, at: vault, position: [-2, 4, 0], body: [{min: [-0.4, -0.4, 0], max: [0.4, 0.4, 0.7]}]}
  - id: nook
    at: yard
    position: [20, 20, 0]
    orientation: [30, 0, 0]
    body:
      - {min: [0, -6, 0], max: [0.2, 0.2, 2]}
      - {min: [-6, 0, 0], max: [0, 0.2, 2]}

u-locations:
  - {id: workshop, name: The workshop, min: [0, 0, 0], max: [12, 8, 3], owner: keeper, public: [MU-Add]}
  - {id: lab, name: The lab, position: [20, 0, 0], min: [0, 0, 0], max: [12, 8, 3], owner: keeper, devices: [robot],
     public: [MU-Move, Trajectory]}

r-items:
  - {id: bench, owner: keeper, at: workshop, position: [6, 7.5, 0], body: [{min: [-1.5, -0.5, 0], max: [1.5, 0.5, 0.9]}]}
  - {id: cart, owner: keeper, public: [MU-Add], body: [{min: [-0.4, -0.3, 0], max: [0.4, 0.3, 1]}]}
  - {id: rover, owner: keeper, at: lab, position: [2, 2, 0], public: [MU-Move, Trajectory],
     body: [{min: [-0.4, -0.3, 0], max: [0.4, 0.3, 1]}]}
  - {id: rack, owner: keeper, at: lab, position: [10, 6, 0], body: [{min: [-0.5, -0.5, 0], max: [0.5, 0.5, 2]}]}
