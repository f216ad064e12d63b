# The world of "Friends meet", the verification use case of MMM-TEC V2.2.
# Its IDs and its plan are those that MPAI's own client expects.
id: friends
registration: open
# That client sends both friends to the middle of the room.
persona: {spawn: ground, position: [3, -9, 0], orientation: [80, 0, 0], passable: true}
rules: {view-range: 40}
treasury: {balance: 10000, welcome: 100}
processes:
  - {id: Seller, token: "${SELLER_TOKEN}"}
m-locations:
  - {id: ground, min: [-20, -15, 0], max: [20, 15, 10], public: [MM-Move]}
  - {id: MVS, name: Metaverse Square, in: ground, min: [-4, -4, 0], max: [4, 4, 6], public: [MM-Move, MM-Add]}
  - {id: MLocFriend2, name: Friend2's corner, in: ground, position: [-9, 3, 0], min: [-1.5, -1.5, 0], max: [1.5, 1.5, 6], public: [MM-Move, MM-Add]}
  - {id: ParcelID, name: The parcel, in: ground, position: [10, 0, 0], min: [-4, -4, 0], max: [4, 4, 6], owner: Seller, price: 60, public: [MM-Move]}
u-locations:
  - {id: ULocFriend1, name: Where Friend1's human is, min: [-3, -3, 0], max: [3, 3, 3], public: [UM-Capture, MU-Actuate]}
items:
  - id: RoomID
    name: The room
    owner: Seller
    price: 25
    perceptible: false
    colour: "#d9a066"
    location: {min: [-2, -2, 0], max: [2, 2, 6]}
    body: # open to the west, and low enough to look over
      - {min: [1.9, -2, 0], max: [2, 2, 2.6]}
      - {min: [-1, 1.9, 0], max: [1.9, 2, 2.6]}
      - {min: [-2, -2, 0], max: [1.9, -1.9, 0.6]}
