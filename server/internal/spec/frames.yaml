# The frames that the server receives and sends. asyncapi.go has the form of an entry.
receive:
  hello:
    type: hello
    summary: The first frame. It puts the Persona in the scene, unless persona is false
    required: [token]
    properties: {token: {type: string}, persona: {type: boolean}, missing: {type: boolean, description: A refused binary step is to name the Right that it lacks.}}
  request: {summary: A PA Request, payload: {$ref: PADocument}}
  watch:
    type: watch
    summary: See what is around an Item that the caller may move, or inside a Location that it may enter
    properties: &target {item: {type: string}, location: {type: string}}
  unwatch: {type: unwatch, summary: "End that watch or, with neither field, all", properties: *target}
  follow: {type: follow, summary: "Get the wallet and the Rights now, and after each change"}
  listen: {type: listen, summary: Get the voices that the Persona hears}
  unlisten: {type: unlisten, summary: Get no more voices}
  confirm: {type: confirm, summary: Take Messages out of the inbox, properties: {id: {type: string}, ids: {$ref: Texts}}}
  consentAnswer:
    type: consent
    summary: Answer a request for consent
    required: [id, accept]
    properties: {id: {type: string}, accept: {type: boolean}, revocable: {type: boolean}}
  animate:
    type: animate
    summary: A frame of the stream that animates an Item, by default the Persona
    required: [joints]
    properties: &joints {item: {type: string}, joints: {$ref: Joints}}
  report:
    type: report
    summary: As a device, say how a command has ended
    required: [id, status]
    properties:
      id: {type: string}
      status: {type: string, enum: [done, failed]}
      reason: {type: string}
      position: {$ref: Vector}
      orientation: {$ref: Rotation}
  renew: {type: renew, summary: "A fresh JWT of the same user, which keeps the socket open", required: [token], properties: {token: {type: string}}}
  ping: {type: ping, summary: Test the link}
  binaryStep:
    summary: With the subprotocol mmm.binary, an MM-Move in compact form
    content-type: application/octet-stream
    payload: {type: string, format: binary}
  speak:
    summary: A packet of voice. The byte 4, a time, and Opus
    content-type: application/octet-stream
    payload: {type: string, format: binary}
send:
  welcome:
    type: welcome
    summary: The answer to hello
    required: [world, process, viewRange, documentSize, pingTime]
    properties:
      world: {type: string}
      process: {type: string}
      persona: {type: string}
      position: {$ref: Vector}
      orientation: {$ref: Angles}
      viewRange: {type: number}
      maxSpeed: {type: number}
      speechRange: &speechRange {type: number, description: Metres that voice and speech to @nearby carry.}
      voices: &voices {type: integer, description: How many speakers a listener gets at once. With 0 there is no voice.}
      walk: &walk
        type: object
        description: The limits of a Walk and a jump, and whether Personas are bound to the ground.
        properties: {step: {type: number}, slope: {type: number}, jump: {type: number}, bound: {type: boolean}}
      documentSize: {type: integer, description: The bytes of the largest frame that the server takes.}
      pingTime: {type: number, description: Seconds.}
      time: {$ref: Seconds}
  edited:
    type: edited
    summary: The world's Locations or settings have changed. Read /locations and /capabilities again
    required: [viewRange, walk]
    properties: {viewRange: {type: number}, maxSpeed: {type: number}, walk: *walk, speechRange: *speechRange, voices: *voices}
  response: {summary: A PA Response, payload: {$ref: PADocument}}
  watching: {type: watching, summary: The watch has begun, properties: *target}
  scene:
    type: scene
    summary: What has changed in view. An Item enters before it moves
    properties:
      enter: {type: array, items: {$ref: Item}}
      change: {type: array, items: {$ref: Item}}
      move:
        type: array
        items:
          type: object
          required: [id, position, orientation]
          properties: {id: {type: string}, position: {$ref: Vector}, orientation: {$ref: Angles}}
      leave: {$ref: Texts}
  action:
    type: action
    summary: An acknowledged action on something watched
    required: [by, action, executed]
    properties: {by: {type: string}, action: {$ref: Action}, item: {type: string}, location: {type: string}, executed: {$ref: Time}}
  message: {summary: "From the inbox: a Message, a request for consent, or a command", payload: {$ref: Message}}
  wallet:
    type: wallet
    summary: The wallet, for a socket that follows
    required: [balance, held, currency]
    properties: {balance: {$ref: Amount}, held: {$ref: Amount}, currency: {type: string}}
  rights:
    type: rights
    summary: The Rights that the Process holds, for a socket that follows
    required: [rights]
    properties: {rights: {type: array, items: {$ref: Holding}}, more: {type: boolean, description: The list is cut short.}}
  removed:
    type: removed
    summary: The socket is about to be closed, and should not be opened again unless its user asks
    required: [why]
    properties: {why: {type: string, enum: [kicked, banned, deleted]}, reason: {type: string}, until: {$ref: Time}}
  animated: {type: animate, summary: The latest frame of a watched Item's stream, required: [item, joints], properties: *joints}
  reported: {type: reported, summary: The answer to report, required: [id, status], properties: {id: {type: string}, status: {$ref: CommandStatus}}}
  withdrawn: {type: withdrawn, summary: A request for consent needs no answer any more, required: [id], properties: {id: {type: string}}}
  progress: {type: progress, summary: Of a long conversion, properties: {paid: {type: string}, fraction: {type: number}}}
  skipped: {type: skipped, summary: "The client read too slowly, and missed what was said in a Location", properties: {reason: {type: string}}}
  expiring: {type: expiring, summary: "The socket's JWT is about to expire: send a renew", required: [expires], properties: &expires {expires: {$ref: Time}}}
  renewed: {type: renewed, summary: The answer to renew, required: [expires], properties: *expires}
  pong: {type: pong, summary: The answer to ping, properties: {time: {$ref: Seconds}}}
  retry: {summary: Try again, payload: {$ref: Retry}}
  error: {summary: A frame was refused, payload: {$ref: Error}}
  voice:
    summary: After listen, a packet of someone's voice. The byte 5, flags, a time, a position, the speaker, and Opus
    content-type: application/octet-stream
    payload: {type: string, format: binary}
  binaryUpdate:
    summary: With the subprotocol mmm.binary, the answers to steps and the scene in compact form
    content-type: application/octet-stream
    payload: {type: string, format: binary}
