# What routes.yaml and frames.yaml share. Action, the 30 names, comes from the code.
Text: {type: string}
Texts: {type: array, items: {type: string}}
Time: {type: string, format: date-time}
Amount: {type: number, description: "An exact decimal, which may have more digits than a float keeps."}
Cursor: {type: string, description: "There is more: ask again with this as `after`."}
Vector: {type: array, items: {type: number}, minItems: 3, maxItems: 3, description: "Metres: x east, y north, z up."}
Angles: {type: array, items: {type: number}, minItems: 3, maxItems: 3, description: "Yaw, pitch and roll, in degrees."}
Rotation: {type: array, items: {type: number}, minItems: 3, maxItems: 4, description: "Angles, or a quaternion [w, x, y, z]."}
Seconds: {type: number, description: "Of Unix time, by the server's clock."}
Path:
  type: array
  items:
    type: object
    required: [position, orientation]
    properties: {t: {$ref: Seconds}, position: {$ref: Vector}, orientation: {$ref: Angles}}
Joints:
  description: Poses in the Item's frame, by name, such as head, left and right.
  type: object
  additionalProperties: {type: object, properties: {position: {$ref: Vector}, orientation: {$ref: Rotation}}}
Box:
  type: object
  required: [min, max]
  properties: {min: {$ref: Vector}, max: {$ref: Vector}}
Standard:
  description: A data type of MMM-TEC V2.2, which its Header names.
  type: object
  additionalProperties: true
  properties: {Header: {type: string}}
PADocument:
  description: A PA Request or Response of MMM-TEC V2.2. Its schema is at https://schemas.mpai.community/MMM4/V2.2/actions/.
  type: object
  required: [Header]
  additionalProperties: true
  properties: {Header: {type: string, pattern: "^MMM-"}, DescrMetadata: {type: string}}
  examples:
    - Header: MMM-2MP-V2.2
      MMMovePAID: m-17
      MMMovePARQ:
        RQ1: {Complement: Nil, ItemID: crate}
        RQ3: {Complement: To, PointOfView2: {CartPosition: [9, 0, 0]}}

Item:
  type: object
  required: [id]
  properties:
    id: {type: string}
    name: {type: string}
    owner: {type: string}
    label: {type: string, description: What to show for a Persona. No two look alike.}
    placedBy: {type: string, description: "For the operator, the Process that put it in the scene."}
    placedByLabel: {type: string}
    real: {type: boolean, description: It is an R-Item.}
    hidden: {type: boolean, description: In the operator's list of scenery. It can be put back.}
    persona: {type: boolean}
    location: {type: string, description: "The innermost that holds it, if it is placed."}
    position: {$ref: Vector}
    orientation: {$ref: Angles}
    body: {type: array, items: {$ref: Box}}
    shape: {type: string, enum: [mesh], description: "Its model's triangles are its body, and `body` is their bounds."}
    solid: {type: boolean}
    colour: {type: string}
    properties: {type: [object, "null"], description: What Property Change has set. Null for an offer that the caller may not see.}
    qualifier: {type: string}
    data:
      type: object
      required: [hash, size, mediaType]
      properties: {hash: {type: string}, size: {type: integer}, mediaType: {type: string}}
    scale: {type: number}
    up: {type: string, enum: ["y", z]}
    source: {type: string, description: The Item that it was made from.}
    path: {$ref: Path}
    twinOf: {type: string, description: The R-Item that it follows.}
    captured: {type: string, description: The U-Location that it came from.}
    carries: {type: boolean, description: It carries the Location with its ID.}
    animation:
      type: object
      required: [by, since]
      properties: {by: {type: string}, since: {$ref: Time}, stream: {type: string}, clip: {type: string}, once: {type: boolean}}
    public: {$ref: Texts}
    revision: {type: integer}
    price: {$ref: Amount}
Location:
  type: object
  required: [id, position, orientation, min, max, revision]
  properties:
    id: {type: string}
    name: {type: string}
    owner: {type: string}
    real: {type: boolean, description: It is a U-Location.}
    in: {type: string, description: Its parent.}
    stage: {type: boolean, description: A voice from it is heard throughout its parent.}
    carried: {type: boolean, description: The Item with its ID carries it.}
    position: {$ref: Vector}
    orientation: {$ref: Angles}
    min: {$ref: Vector}
    max: {$ref: Vector}
    public: {$ref: Texts}
    revision: {type: integer}
    price: {$ref: Amount}
Holding:
  type: object
  required: [holder, verb, action, grantor]
  properties:
    holder: {type: string}
    verb: {type: string, enum: [May, May Not, Must]}
    action: {type: string}
    item: {type: string}
    location: {type: string}
    level: {type: string, enum: [Internal, Acquired, Granted]}
    from: {$ref: Time}
    until: {$ref: Time}
    grantor: {type: string}
    revocableBy: {$ref: Texts}
    licence: {type: string}
    met: {type: boolean, description: Of a Must.}
Holdings:
  type: object
  required: [rights]
  properties: {rights: {type: array, items: {$ref: Holding}}}
Message:
  type: object
  required: [type, id, from, sent, expires, text]
  properties:
    type: {type: string, enum: [message, consent, command]}
    id: {type: string}
    from: {type: string}
    label: {type: string, description: What to show for the sender. No two look alike.}
    nearby: {type: boolean, description: It was said to @nearby. Its location is where the sender was.}
    announcement: {type: boolean, description: The operator says it to everyone.}
    location: {type: string, description: If it was sent to one.}
    sent: {$ref: Time}
    expires: {$ref: Time}
    text: {type: string}
    message: {$ref: Standard}
    item: {type: string, description: The result of a Convert.}
    rights: {$ref: Standard}
    licence: {$ref: Standard}
    request: {$ref: PADocument}
    command: {$ref: Command}
    warning:
      description: An R-Item was found where another is, or is to come.
      type: object
      properties: {item: {type: string}, with: {type: string}, when: {$ref: Time}}
    action: {type: string, enum: [MU-Send, UM-Send]}
CommandStatus: {type: string, enum: [pending, done, failed, timed-out, replaced]}
Command:
  description: What the devices of a U-Location are to do.
  type: object
  required: [id, action, by, location, devices, issued, deadline, status]
  properties:
    id: {type: string}
    action: {$ref: Action}
    by: {type: string}
    paid: {type: string}
    location: {type: string}
    devices: {$ref: Texts}
    item: {type: string}
    scene: {type: string, description: The M-Location to render.}
    type: {type: string, description: What to render it as.}
    position: {$ref: Vector}
    orientation: {$ref: Angles}
    path: {$ref: Path}
    stop: {type: boolean, description: Halt the R-Item wherever it is.}
    issued: {$ref: Time}
    deadline: {$ref: Time}
    status: {$ref: CommandStatus}
    reporter: {type: string}
    reason: {type: string}
    ended: {$ref: Time}
Wallet:
  type: object
  required: [balance, held, currency]
  properties: {balance: {$ref: Amount}, held: {$ref: Amount}, currency: {type: string}}
Entry:
  type: object
  required: [number, time, amount, balance, with, reason]
  properties:
    number: {type: integer}
    time: {$ref: Time}
    amount: {$ref: Amount}
    balance: {$ref: Amount}
    with: {type: string}
    reason: {type: string}
    transaction: {type: string}
Trace:
  type: object
  required: [number, process, action, executed]
  properties:
    number: {type: integer}
    process: {type: string}
    action: {$ref: Action}
    paid: {type: string}
    target: {type: string}
    emitted: {$ref: Time}
    executed: {$ref: Time}
Process:
  type: object
  required: [id, online, banned, balance]
  properties:
    id: {type: string}
    name: {type: string}
    persona: {type: string}
    subject: {type: string, description: "Who it is to the OpenID Connect provider."}
    online: {type: boolean}
    banned: {type: boolean}
    balance: {$ref: Amount}
    label: {type: string, description: What to show for it. No two look alike.}
    invitation: {type: string, description: The ID of the one that it came by.}
    listed: {type: boolean, description: The world file has it.}
    placed: {type: integer, description: How many of its own Items it has put in the scene.}
    muted: {type: boolean}
    mutedUntil: {$ref: Time}
    kickedUntil: {$ref: Time}
Blocks:
  type: object
  required: [blocks]
  properties:
    blocks:
      type: array
      items: {type: object, required: [process, label], properties: {process: {type: string}, label: {type: string}, until: {$ref: Time}}}
Invitation:
  type: object
  required: [id, expires]
  properties:
    id: {type: string}
    expires: {$ref: Time}
    note: {type: string}
    uses: {type: integer, description: How many may register with it.}
    used: {type: integer}
    token: {type: string, description: "Shown once, when it is made."}
Format:
  type: object
  required: [name, kind, mediaType, extension, becomes]
  properties:
    name: {type: string}
    kind: {type: string, enum: [model, image, text]}
    mediaType: {type: string}
    extension: {type: string}
    becomes: {$ref: Texts}
    compressions: {$ref: Texts}

Error:
  description: A fault that no PA Response can answer.
  type: object
  required: [type, PAStatus, DescrMetadata]
  properties:
    type: {type: string, const: error}
    DescrMetadata: {type: string, description: The cause.}
    PAStatus:
      type: array
      items:
        type: object
        required: [Err]
        additionalProperties: true
        properties:
          Err: {type: string, enum: [FaultyPA, IncID, MLocOOR, ULocOOR, InsRights, Clash, IncDQ, QualNS, InsValue]}
          Kind: {type: string, description: "Which meaning of Err it is, where that has several."}
    paid: {type: string}
    id: {type: string}
    item: {type: string}
    location: {type: string}
Retry:
  description: No response. Send the same again.
  type: object
  required: [type, reason]
  properties:
    type: {type: string, const: retry}
    after: {type: number, description: Seconds.}
    reason: {type: string}
    paid: {type: string}
    id: {type: string}
    item: {type: string}
    location: {type: string}

# MMM-API
Reference:
  type: object
  required: [itemID, status]
  properties: {itemID: {type: string}, status: {type: string, enum: [Model, Final]}}
AnyItem:
  type: object
  required: [ItemName, ItemValueOrRef, MInstanceID, MEnvironmentID]
  properties:
    ItemName: {type: string}
    ItemValueOrRef: {type: array, minItems: 1, maxItems: 1, items: {type: [object, string]}}
    MInstanceID: {type: string}
    MEnvironmentID: {type: string}
ActionRequest:
  type: object
  required: [sourceProcessID, complements]
  properties:
    sourceProcessID: {type: string, description: "The caller, but in a Register."}
    deonticVerb: {type: string, const: May}
    action: {$ref: Action}
    complements:
      type: object
      properties:
        Nil: {type: string}
        At: {type: string}
        From: {type: string}
        To: {type: string}
        Of: {type: string}
        With:
          description: "Strings, references, whole Items, and objects with no Header that hold fields of the PA document."
          type: array
          items: {type: [string, object]}
ActionResponse:
  type: object
  required: [destinationProcessID, paStatus]
  properties:
    destinationProcessID: {type: string}
    paStatus:
      type: object
      required: [code]
      properties: {code: {type: string, description: "Ack, an error, or Retry."}, detail: {type: string}}
    complements:
      type: object
      properties:
        Nil: {type: string}
        With: {type: array, items: {oneOf: [{type: string}, {$ref: Reference}, {$ref: AnyItem}]}}
PaymentRequired:
  type: object
  required: [servicePricingModel, transaction]
  properties: {servicePricingModel: {$ref: Reference}, transaction: {$ref: Reference}}
