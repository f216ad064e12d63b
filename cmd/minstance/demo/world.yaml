# The demo world: a harbour square with a house of two floors, a lighthouse to fly
# round, a gallery whose back room is private, a tram, and a real workshop with a robot.
# Copy it to start a world of your own; docs/world-file.md has every key.
# The files named demo:… are models that minstance makes itself, so a copy has them too.
id: harbour
currency: MVC
registration: open
persona: {spawn: square, position: [0, -11, 0], orientation: [90, 0, 0], walk: {step: 0.4, slope: 45, jump: 1}}
rules: {view-range: 50, max-speed: 10}
treasury: {balance: 1000000, welcome: 20}
limits: {connections-per-address: 4096, registrations-per-hour: 10000}   # room for `minstance load`

prices:
  Convert: {model: PayPerUse, price: 0.5}

processes:
  # Set KEEPER_TOKEN to be the keeper. Otherwise, in the built-in demo, a bot is:
  # it lets those who ask into the back room, and sells the small crate.
  - {id: keeper, name: The keeper, token: "${KEEPER_TOKEN:-}", balance: 100}
  # The built-in demo walks these about, with tokens that it makes up.
  - {id: gull, name: Gull (bot), token: "${WANDERER_1:-}", consent: refuse}
  - {id: tern, name: Tern (bot), token: "${WANDERER_2:-}", consent: refuse}
  - {id: plover, name: Plover (bot), token: "${WANDERER_3:-}", consent: refuse}
  - {id: heron, name: Heron (bot), token: "${WANDERER_4:-}", consent: refuse}
  # And it plays these: the tram's driver, the workshop's device, and who gives that orders.
  - {id: driver, name: Tram driver (bot), token: "${DRIVER_TOKEN:-}", consent: refuse}
  - {id: robot, name: Robot (bot), token: "${ROBOT_TOKEN:-}", consent: refuse}
  - {id: foreman, name: Foreman (bot), token: "${FOREMAN_TOKEN:-}", consent: refuse}

m-locations:
  - {id: square, name: Harbour square, min: [-50, -50, 0], max: [50, 50, 30], public: [MM-Move, MM-Add]}
  - {id: gallery, name: The gallery, in: square, position: [0, 16, 0], min: [-7, -5, 0], max: [7, 5, 4],
     owner: keeper, public: [MM-Move]}
  - {id: back-room, name: The back room, in: gallery, position: [4.5, 0, 0], min: [-2.5, -5, 0], max: [2.5, 5, 4],
     owner: keeper}
  # Anyone may walk here, and only the owners may hold timed paths.
  - {id: tramway, name: The tramway, in: square, min: [-19, 4, 0], max: [-8, 19, 3], owner: driver, public: [MM-Move]}
  - {id: mirror, name: The workshop's twin, in: square, position: [7.5, 2, 0], min: [0, 0, 0], max: [12, 8, 3],
     owner: foreman, public: [MM-Move]}
  # Here anyone may send a crate, or an Item of their own, on a timed path.
  - {id: quay, name: The quay, in: square, min: [-12, -23.75, 0], max: [12, -17, 3], public: [MM-Move, MM-Add, Trajectory]}
  # Personas keep to the ground, except here.
  - {id: updraught, name: Fly here, in: square, position: [-18, 31, 0], min: [-7, -7, 0], max: [7, 7, 18],
     public: [MM-Move, MM-Add, Fly]}

items:
  # With `body: mesh` a model is as solid as it looks: go in, up the stair, out onto
  # the balcony and down the ramp.
  - {id: house, name: Harbour house, file: "demo:house.glb", body: mesh, at: square, position: [9.5, 19.5, 0], colour: "#c4795a"}
  - {id: lighthouse, name: Lighthouse, file: "demo:lighthouse.glb", body: mesh, at: square, position: [-18, 31, 0],
     colour: "#c8463a"}

  # The gallery is made of boxes. Its doorway faces the square, and an inner one leads to the back room.
  - id: gallery-walls
    owner: keeper
    at: square
    position: [0, 16, 0]
    colour: "#e8dcc4"
    body:
      - {min: [-7.3, -5.3, 0], max: [-3.5, -5, 4]}
      - {min: [-3.5, -5.3, 2.6], max: [-1.5, -5, 4]}
      - {min: [-1.5, -5.3, 0], max: [7.3, -5, 4]}
      - {min: [-7.3, 5, 0], max: [7.3, 5.3, 4]}
      - {min: [-7.3, -5, 0], max: [-7, 5, 4]}
      - {min: [7, -5, 0], max: [7.3, 5, 4]}
  - {id: gallery-roof, owner: keeper, at: square, position: [0, 16, 4], colour: "#a4513c",
     body: [{min: [-7.8, -5.8, 0], max: [7.8, 5.8, 0.3]}]}
  - id: partition
    owner: keeper
    at: gallery
    position: [1.8, 0, 0]
    colour: "#d9cbb0"
    body:
      - {min: [0, -5, 0], max: [0.2, -0.7, 4]}
      - {min: [0, -0.7, 2.3], max: [0.2, 0.7, 4]}
      - {min: [0, 0.7, 0], max: [0.2, 5, 4]}
  - {id: plinth, owner: keeper, at: gallery, position: [-3, 2, 0], colour: "#f4f1ea",
     body: [{min: [-0.4, -0.4, 0], max: [0.4, 0.4, 1]}]}
  - {id: sculpture, owner: keeper, at: gallery, position: [-3, 2, 1.52], orientation: [20, 35.264, 45], colour: "#c9a227",
     body: [{min: [-0.3, -0.3, -0.3], max: [0.3, 0.3, 0.3]}]}
  - {id: painting, owner: keeper, at: gallery, position: [-3, 5, 1.2], colour: "#2f6690",
     body: [{min: [-1.2, -0.05, 0], max: [1.2, 0, 1.5]}]}
  - {id: chest, owner: keeper, at: back-room, position: [1.2, 3, 0], orientation: [15, 0, 0], colour: "#6b4423",
     body: [{min: [-0.4, -0.7, 0], max: [0.4, 0.7, 0.7]}]}

  # The square.
  - {id: fountain, file: "demo:fountain.glb", body: mesh, at: square, colour: "#9aa5ad"}
  - &bench
    id: bench-west
    name: Bench
    at: square
    position: [-6, 0, 0]
    colour: "#8a5a33"
    body:
      - {min: [-0.25, -1, 0], max: [0.25, 1, 0.45]}
      - {min: [-0.33, -1, 0], max: [-0.25, 1, 0.9]}
  - {<<: *bench, id: bench-east, position: [6, 0, 0], orientation: [180, 0, 0]}
  - &tree
    id: tree-1
    name: Tree
    at: square
    position: [-13, 22, 0]
    colour: "#4f7d45"
    file: "demo:tree.glb"
    body: mesh
  - {<<: *tree, id: tree-2, position: [29, 25, 0], orientation: [25, 0, 0]}
  - {<<: *tree, id: tree-3, position: [-13, -7, 0], orientation: [50, 0, 0]}
  - {<<: *tree, id: tree-4, position: [13, -6, 0], orientation: [10, 0, 0]}
  - id: stall
    owner: keeper
    at: square
    position: [-18, 0, 0]
    colour: "#c8553d"
    body:
      - {min: [0.4, -1.5, 0], max: [1, 1.5, 1]}
      - {min: [-1, -1.5, 0], max: [-0.9, 1.5, 2.4]}
      - {min: [-1, -1.7, 2.4], max: [1.3, 1.7, 2.5]}
  - {id: sea-wall, at: square, position: [0, -24, 0], colour: "#7d8791",
     body: [{min: [-20, -0.25, 0], max: [20, 0.25, 1.1]}]}

  # The tram, and twins that follow what is in the real workshop.
  - {id: tram, name: Tram, owner: driver, at: tramway, position: [-15.5, 6, 0], colour: "#d1495b",
     body: [{min: [-2, -0.8, 0.1], max: [2, 0.8, 2.2]}, {min: [-0.6, -0.3, 2.2], max: [0.6, 0.3, 2.5]}]}
  - id: rails
    owner: driver
    at: tramway
    solid: false
    colour: "#5c6670"
    body:
      - {min: [-17.9, 5.1, 0], max: [-9.1, 6.9, 0.02]}
      - {min: [-17.9, 16.1, 0], max: [-9.1, 17.9, 0.02]}
      - {min: [-17.9, 6.9, 0], max: [-16.1, 16.1, 0.02]}
      - {min: [-10.9, 6.9, 0], max: [-9.1, 16.1, 0.02]}
  - {id: rover-twin, name: Rover (twin), owner: foreman, solid: false, colour: "#edae49",
     body: &rover [{min: [-0.4, -0.3, 0], max: [0.4, 0.3, 0.4]}, {min: [0.1, -0.1, 0.4], max: [0.3, 0.1, 1.1]}]}
  - {id: cart-twin, name: Cart (twin), owner: foreman, solid: false, colour: "#2f6690",
     body: [{min: [-0.4, -0.3, 0], max: [0.4, 0.3, 1]}]}

  # Anyone may push these about.
  - &crate
    id: crate
    owner: keeper
    at: square
    position: [8, -18, 0]
    colour: "#c08a4b"
    public: [MM-Move, MM-Add, Trajectory]
    body: [{min: [-0.5, -0.5, 0], max: [0.5, 0.5, 1]}]
  - {<<: *crate, id: small-crate, position: [-8, -18, 0], orientation: [20, 0, 0],
     body: [{min: [-0.3, -0.3, 0], max: [0.3, 0.3, 0.6]}]}

# The real world: a workshop, whose robot puts the cart wherever MU-Add says.
u-locations:
  - {id: workshop, name: The workshop, min: [0, 0, 0], max: [12, 8, 3], owner: keeper, devices: [robot],
     public: [MU-Add, MU-Move, UM-Actuate, Trajectory]}

r-items:
  - {id: workbench, owner: keeper, at: workshop, position: [6, 7.5, 0], colour: "#8a5a33",
     body: [{min: [-1.5, -0.5, 0], max: [1.5, 0.5, 0.9]}]}
  - {id: shelves, owner: keeper, at: workshop, position: [0.3, 4, 0], colour: "#7d8791",
     body: [{min: [-0.3, -2, 0], max: [0.3, 2, 2.2]}]}
  - {id: cart, owner: keeper, at: workshop, position: [3, 3, 0], public: [MU-Add, MU-Move, UM-Actuate, Trajectory], colour: "#2f6690",
     body: [{min: [-0.4, -0.3, 0], max: [0.4, 0.3, 1]}]}
  - {id: rover, name: Rover, owner: foreman, at: workshop, position: [8, 1.5, 0], colour: "#edae49", body: *rover}
