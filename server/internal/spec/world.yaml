$schema: http://json-schema.org/draft-07/schema#
title: A minstance world
description: Metres; x east, y north, z up. `minstance check` also judges the IDs and the geometry.
required: [id, m-locations]
properties:
  id: {$ref: id, description: The M-Instance's ID. A store belongs to one.}
  currency: {type: string, default: MVC, description: The name of its money.}
  registration: {enum: [closed, open], default: closed, description: "With open, anyone may Register."}
  persona:
    description: What every user's avatar is like. Without this key there are none.
    required: [spawn]
    properties:
      spawn: {$ref: id, description: The M-Location in which Personas first appear.}
      position: {$ref: vector, description: In the spawn. By default the middle of its floor.}
      orientation: {$ref: orientation}
      body: {$ref: body, description: By default 0.5 × 0.5 × 1.8 m.}
      passable: {type: boolean, default: false, description: Nothing clashes with a Persona. Walls still stop it.}
      walk:
        description: Binds Personas to the ground. With true, the limits are the default ones.
        anyOf:
          - {type: boolean}
          - type: object
            additionalProperties: false
            properties:
              step: {type: number, minimum: 0.01, maximum: 100, default: 0.4, description: "The highest step, in metres."}
              slope: {type: number, minimum: 0, maximum: 75, default: 45, description: "The steepest slope, in degrees."}
              jump: {type: number, minimum: 0, maximum: 100, default: 1, description: "The highest jump, in metres."}
  rules:
    properties:
      view-range: {type: number, exclusiveMinimum: 0, default: 20, description: Metres.}
      speech-range: {type: number, exclusiveMinimum: 0, description: "Metres that voice and speech to @nearby carry. The view range if absent."}
      voices: {type: integer, minimum: 0, maximum: 32, default: 6, description: How many speakers a listener gets at once. With 0 there is no voice.}
      max-speed: {type: number, exclusiveMinimum: 0, description: "Metres a second, for Personas. Unlimited if absent."}
  treasury:
    description: Takes the fees, and pays each newcomer while it lasts.
    properties:
      balance: {$ref: amount, description: At the first start.}
      welcome: {$ref: amount, description: Paid to each who registers.}
  limits: {description: "Numbers, sizes such as 2MiB, and times such as 90s."}
  prices: {description: What each action costs.}
  processes:
    type: array
    items:
      required: [id]
      properties:
        id: {$ref: id}
        name: {$ref: name, description: Its Persona's name.}
        token: {type: [string, number], description: "${NAME} is an environment variable; ${NAME:-text} has a default."}
        token-sha256: {type: string, pattern: "^[0-9a-fA-F]{64}$", description: "The hash of its token, in place of the token."}
        registered: {type: boolean, default: false, description: It may be a user who has registered. The file then only names it as an owner.}
        balance: {$ref: amount}
        consent: {enum: [ask, accept, refuse], default: ask, description: Its answer to a Rights Change.}
  m-locations:
    description: Places in the virtual world.
    type: array
    minItems: 1
    items:
      required: [id, min, max]
      properties:
        <<: &location
          id: {$ref: id}
          name: {$ref: name}
          min: {$ref: vector, description: "A corner of its box, in its own frame."}
          max: {$ref: vector, description: The opposite corner.}
          in: {$ref: id, description: "Its parent, which it must lie inside."}
          position: {$ref: vector, description: In its parent's frame.}
          orientation: {$ref: orientation}
          owner: {$ref: id, description: A Process.}
          public: {$ref: public}
          price: {$ref: amount, description: Its owner offers it for this.}
        stage: {type: boolean, default: false, description: Voices from it are heard throughout its parent.}
  u-locations:
    description: Places in the real world.
    type: array
    items:
      required: [id, min, max]
      properties:
        <<: *location
        devices: {type: array, items: {$ref: id}, description: Processes that see into it and carry out its commands.}
  r-items:
    description: Things in the real world.
    type: array
    items:
      required: [id]
      properties: &item
        id: {$ref: id}
        name: {$ref: name}
        owner: {$ref: id, description: A Process. An Item with none is scenery.}
        public: {$ref: public}
        price: {$ref: amount, description: Its owner offers it for this.}
        body:
          description: Its boxes, or mesh for its model's own triangles. A model with none gets its bounds.
          anyOf: [{$ref: body}, {enum: [mesh, bounds]}]
        solid: {type: boolean, default: true, description: "With false it clashes with nothing. For a picture with no body, that is the default."}
        perceptible: {type: boolean, default: true, description: With false it is in nobody's view.}
        colour: {type: string, pattern: "^#[0-9a-fA-F]{6}$", description: 'Such as "#c08040", quotes included.'}
        file: {type: string, description: "Its Data, relative to the world file."}
        qualifier: {type: string, description: "The file's format, if its name does not tell."}
        scale: {type: number, exclusiveMinimum: 0, description: The metres in one of the model's units.}
        up: {enum: ["y", z], description: The model's up axis.}
        width: {type: number, exclusiveMinimum: 0, default: 1, description: "A picture's width in metres. It faces its own +x."}
        resize: {$ref: vector, description: "Stretches it along x, y and z."}
        at: {$ref: id, description: The Location that it is placed in. Without one it is held.}
        position: {$ref: vector, description: In the frame of `at`.}
        orientation: {$ref: orientation}
  items:
    description: Things in the virtual world.
    type: array
    items:
      required: [id]
      properties:
        <<: *item
        location:
          description: An M-Location with the Item's ID, which goes where the Item is placed.
          required: [min, max]
          properties: {min: {$ref: vector}, max: {$ref: vector}, public: {$ref: public}}
definitions:
  id: {type: [string, number], pattern: "^[^@]"}
  name: {type: [string, number]}
  amount: {type: [number, string], minimum: 0, description: An exact decimal.}
  count: {type: integer, minimum: 0}
  period: {type: string, description: "A time such as 90m, or a billing period.", examples: [hourly, daily, weekly, monthly, yearly]}
  date: {type: string, description: "Such as 2027-01-31 or 2027-01-31T18:00:00Z."}
  vector: {type: array, items: {type: number, minimum: -1000000, maximum: 1000000}, minItems: 3, maxItems: 3}
  orientation:
    description: "[yaw, pitch, roll] in degrees, or a quaternion [w, x, y, z]."
    type: array
    items: {type: number}
    minItems: 3
    maxItems: 4
  public: {type: array, items: {$ref: action}, description: The actions that anyone may do.}
  body:
    type: array
    minItems: 1
    items: {required: [min, max], properties: {min: {$ref: vector}, max: {$ref: vector}}}
  price:
    required: [model]
    properties:
      model: {enum: [OneTime, PayPerUse, Subscription, PayPerTime, Freemium, Tiered]}
      price: {$ref: amount}
      period: {$ref: period}
      free-quota: {$ref: count, description: The uses in each period that cost nothing.}
      tiers:
        description: "For Tiered, plans with a name. Otherwise the price after so many uses."
        type: array
        items:
          required: [price]
          properties: {name: {$ref: name}, price: {$ref: amount}, period: {$ref: period}, uses: {$ref: count}, after: {$ref: count}}
      discounts:
        type: array
        items:
          required: [type, value]
          properties:
            type: {enum: [Percentage, Fixed, PromoCode]}
            value: {$ref: amount}
            code: {$ref: name}
            processes: {type: array, items: {$ref: id}}
            from: {$ref: date}
            until: {$ref: date}
