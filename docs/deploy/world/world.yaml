# An empty square to start from. Put your own world file here, with the models that it names.
id: square
registration: open
persona: {spawn: square}
m-locations:
  - {id: square, min: [-30, -30, 0], max: [30, 30, 20], public: [MM-Move, MM-Add]}
