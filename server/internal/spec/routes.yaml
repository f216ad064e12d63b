# The HTTP routes, by tag. openapi.go has the form of an entry, and adds the actions of MMM-API.
Actions:
  POST /pa:
    id: act
    summary: Perform a Process Action. Every PA Response is 200, and Register needs no token
    token: optional
    takes: {$ref: PADocument}
    gives: {$ref: PADocument}
  GET /ws: {id: connect, summary: Open the WebSocket, token: none}
  GET /jobs:
    id: listJobs
    summary: The caller's requests that are being parsed or converted
    gives:
      type: object
      required: [jobs]
      properties:
        jobs: {type: array, items: {type: object, properties: {paid: {type: string}, action: {$ref: Action}, fraction: {type: number}}}}
  GET /trace:
    id: getTrace
    summary: The caller's stored actions
    query: {after: &after The next of the page before., process: &process "For the operator, whose."}
    gives: {type: object, required: [traces], properties: {traces: {type: array, items: {$ref: Trace}}, next: {$ref: Cursor}}}
World:
  GET /capabilities:
    id: getCapabilities
    summary: What the server can do
    token: none
    gives:
      type: object
      required: [world, registration, currency, Actions, prices, formats]
      properties:
        world: {type: string}
        registration: {type: string, enum: [open, closed]}
        login:
          type: object
          description: How a page logs in, where OpenID Connect is set.
          required: [issuer, audience, client]
          properties: {issuer: {type: string}, audience: {type: string}, client: {type: string}, scope: {type: string}}
        currency: {type: string}
        Actions: {type: array, items: {$ref: Action}}
        prices: {type: object, description: "For each priced action, its terms as in an SPM."}
        formats: {type: array, items: {$ref: Format}}
  GET /ray:
    id: getRay
    summary: The first solid Item that the caller sees in a direction, or {}
    query:
      from: "Required: x,y,z."
      direction: "Required: x,y,z, of any length but zero."
      range: In metres. By default as far as the world goes.
      real: With true, look among the R-Items.
    gives:
      type: object
      properties: {item: {type: string}, distance: {type: number}, normal: {$ref: Vector}}
  GET /route:
    id: getRoute
    summary: A way that an Item can walk
    query:
      item: By default the caller's Persona.
      to: "Required: x,y,z, on the ground or above it."
      within: How many metres from there the way may end. By default none.
    gives:
      type: object
      required: [walkable, length, path]
      properties: {walkable: {type: boolean}, length: {type: number}, path: {type: array, items: {$ref: Vector}}}
  GET /preview:
    id: getPreview
    summary: What a newcomer would see from the spawn, where registration is open
    token: none
    gives:
      type: object
      required: [position, orientation, items, locations]
      properties:
        position: {$ref: Vector}
        orientation: {$ref: Angles}
        items: {type: array, items: {$ref: Item}}
        locations: {type: array, items: {$ref: Location}}
  GET /items:
    id: listItems
    summary: The IDs of the Items that the caller owns
    gives: {type: object, required: [items], properties: {items: {$ref: Texts}}}
  GET /items/{id}: {id: getItem, summary: An Item or an R-Item, gives: {$ref: Item}}
  GET /items/{id}/data:
    id: getData
    summary: An Item's Data. It takes Range and If-None-Match
    gives-type: "*/*"
    gives: {type: string, format: binary}
  POST /data:
    id: upload
    summary: Upload bytes, for an Identify or a Modify to name
    takes-type: application/octet-stream
    takes: {type: string, format: binary}
    gives: {type: object, required: [data, size], properties: {data: {type: string, pattern: "^sha256:"}, size: {type: integer}}}
  GET /locations:
    id: listLocations
    summary: Every Location
    gives:
      type: object
      required: [locations]
      properties:
        locations: {type: array, items: {$ref: Location}}
        spawn: {type: object, description: In a world that has Personas., properties: {position: {$ref: Vector}, orientation: {$ref: Angles}}}
Account:
  GET /account: {id: getAccount, summary: "The caller's name, label and standing", gives: {$ref: Process}}
  POST /account:
    id: renameSelf
    summary: Change the caller's name
    takes: {type: object, required: [name], properties: {name: {type: string}}}
    gives: {$ref: Process}
  DELETE /account:
    id: deleteSelf
    summary: Delete the caller, with its name and its Items
    gives: &deleted {type: object, required: [deleted], properties: {deleted: {type: string}}}
  GET /blocks: {id: listBlocks, summary: Whom the caller does not hear, gives: {$ref: Blocks}}
  POST /blocks:
    id: block
    summary: Stop hearing a Process
    takes: {type: object, required: [process], properties: {process: {type: string}}}
    gives: {$ref: Blocks}
  DELETE /blocks/{id}: {id: unblock, summary: Hear a Process again, gives: {$ref: Blocks}}
Rights:
  GET /rights: {id: getRights, summary: The Rights that the caller holds, query: {process: *process}, gives: {$ref: Holdings}}
  GET /items/{id}/rights: {id: getItemRights, summary: "Who holds Rights to an Item, for its owner", gives: {$ref: Holdings}}
  GET /locations/{id}/rights: {id: getLocationRights, summary: "Who holds Rights to a Location, for its owner", gives: {$ref: Holdings}}
  GET /consents:
    id: listConsents
    summary: The Rights Changes that wait for the caller's answer
    query: {after: *after}
    gives: {type: object, required: [consents], properties: {consents: {type: array, items: {$ref: Message}}, next: {$ref: Cursor}}}
  POST /consents/{id}:
    id: answerConsent
    summary: Answer a request for consent
    takes: {type: object, required: [accept], properties: {accept: {type: boolean}, revocable: {type: boolean}}}
    gives: {type: object, required: [id, accept], properties: {id: {type: string}, accept: {type: boolean}, revocable: {type: boolean}}}
Inbox:
  GET /inbox:
    id: listInbox
    summary: The caller's Messages, oldest first
    query: {after: *after}
    gives: {type: object, required: [messages], properties: {messages: {type: array, items: {$ref: Message}}, next: {$ref: Cursor}}}
  DELETE /inbox/{id}:
    id: confirmMessage
    summary: Take a Message out of the inbox
    gives: {type: object, required: [confirmed], properties: {confirmed: {type: boolean}}}
Devices:
  GET /commands:
    id: listCommands
    summary: The commands that the caller has caused, and those that wait for it as a device
    query: {after: *after}
    gives: {type: object, required: [commands], properties: {commands: {type: array, items: {$ref: Command}}, next: {$ref: Cursor}}}
  GET /commands/{id}: {id: getCommand, summary: A command, gives: {$ref: Command}}
  POST /commands/{id}:
    id: reportCommand
    summary: As a device, say how a command has ended
    takes:
      type: object
      required: [status]
      properties: {status: {type: string, enum: [done, failed]}, reason: {type: string}, position: {$ref: Vector}, orientation: {$ref: Rotation}}
    gives: {$ref: Command}
Money:
  GET /wallet: {id: getWallet, summary: The caller's wallet, query: {process: *process}, gives: {$ref: Wallet}}
  GET /wallet/statement:
    id: getStatement
    summary: Each change of the caller's balance
    query: {after: *after, process: *process}
    gives: {type: object, required: [entries], properties: {entries: {type: array, items: {$ref: Entry}}, next: {$ref: Cursor}}}
MMM-API:
  GET /api/v2.2/items:
    id: listAnyItems
    summary: The Locations, and the caller's Items, quotes and Messages
    query: {dataType: "Only those whose data type has this in it, such as MSG."}
    gives:
      type: array
      items: {type: object, required: [itemID, dataType], properties: {itemID: {type: string}, dataType: {type: string}}}
  GET /api/v2.2/items/{id}: {id: getAnyItem, summary: "An Item, a Location, a quote or a Message", gives: {$ref: AnyItem}}
  GET /api/v2.2/items/{id}/rights:
    id: getAnyItemRights
    summary: For its owner, a Rights for each holder
    gives: {type: array, items: {$ref: Standard}}
  GET /api/v2.2/processes/{id}/rights:
    id: getProcessRights
    summary: The Rights that the caller holds
    gives: {type: array, items: {$ref: Standard}}
  GET /api/v2.2/processes/{id}/capabilities: {id: getProcessCapabilities, summary: The caller's Capabilities, gives: {$ref: Standard}}
  GET /api/v2.2/processes/{id}/inbox:
    id: getProcessInbox
    summary: The caller's oldest Messages
    gives:
      type: array
      items: {type: object, required: [itemID, from, id], properties: {itemID: {type: string}, from: {type: string}, id: {type: string}}}
  GET /api/v2.2/m-instance/capabilities:
    id: getInstanceCapabilities
    summary: The world's Capabilities, with the actions that it performs
    token: none
    gives: {$ref: Standard}
Operator:
  POST /operator/issue:
    id: issueMoney
    summary: Make money. A key that is used again makes none
    takes: {type: object, required: [to, amount], properties: {to: {type: string}, amount: {$ref: Amount}, key: {type: string}}}
    gives: {$ref: Wallet}
  POST /operator/ban:
    id: ban
    summary: Shut a Process out, or let it back in
    takes:
      type: object
      required: [process, banned]
      properties:
        process: {type: string}
        banned: {type: boolean}
        reason: {type: string}
        clear: {type: boolean, description: Also take what it has placed out of the scene.}
    gives: {type: object, required: [process, banned], properties: {process: {type: string}, banned: {type: boolean}, cleared: {type: integer}}}
  POST /operator/mute:
    id: mute
    summary: Bar a Process from MM-Send, for some seconds or until further notice, or lift that
    takes: {type: object, required: [process, muted], properties: {process: {type: string}, muted: {type: boolean}, seconds: {type: number}}}
    gives: {$ref: Process}
  POST /operator/kick:
    id: kick
    summary: Close a Process's socket and take its Persona out. It stays out for the seconds
    takes: {type: object, required: [process], properties: {process: {type: string}, reason: {type: string}, seconds: {type: number}}}
    gives: {$ref: Process}
  POST /operator/announce:
    id: announce
    summary: Send a Message to everyone who is online
    takes: {type: object, required: [text], properties: {text: {type: string}}}
    gives: {type: object, required: [reached], properties: {reached: {type: integer}}}
  POST /operator/rename:
    id: rename
    summary: Change a Process's name
    takes: {type: object, required: [process, name], properties: {process: {type: string}, name: {type: string}}}
    gives: {$ref: Process}
  GET /operator/placed:
    id: listPlaced
    summary: What a Process has put in the scene
    query: {process: "Required: whose.", after: *after}
    gives: {type: object, required: [items], properties: {items: {type: array, items: {$ref: Item}}, next: {$ref: Cursor}}}
  POST /operator/clear:
    id: clear
    summary: Send one Item, or all that a Process has placed, back to its owner
    takes: {type: object, properties: {process: {type: string}, item: {type: string}}}
    gives: {type: object, required: [cleared], properties: {cleared: {type: integer}}}
  DELETE /operator/processes/{id}: {id: deleteProcess, summary: "Delete a Process, with its name and its Items", gives: *deleted}
  POST /operator/rotate:
    id: rotateToken
    summary: Give a Process, or @operator, a new token in place of its old one
    takes: {type: object, required: [process], properties: {process: {type: string}}}
    gives: {type: object, required: [process, token], properties: {process: {type: string}, token: {type: string}}}
  POST /operator/invitations:
    id: invite
    summary: Make a token that is good for one Register, or for several
    takes: {type: object, properties: {seconds: {type: number}, until: {$ref: Time}, uses: {type: integer}, note: {type: string}}}
    gives: {$ref: Invitation}
  GET /operator/invitations:
    id: listInvitations
    summary: The invitations that are open
    gives: {type: object, required: [invitations], properties: {invitations: {type: array, items: {$ref: Invitation}}}}
  DELETE /operator/invitations/{id}:
    id: withdrawInvitation
    summary: Withdraw an invitation
    gives: {type: object, required: [withdrawn], properties: {withdrawn: {type: string}}}
  GET /operator/processes:
    id: listProcesses
    summary: Every Process
    query: {after: *after, online: "With true, only those that have a socket."}
    gives: {type: object, required: [processes], properties: {processes: {type: array, items: {$ref: Process}}, next: {$ref: Cursor}}}
  POST /operator/world:
    id: applyWorld
    summary: Make the world follow an edited world file. If the answer has missing, upload those bytes to /data and send it again
    takes:
      type: object
      required: [text]
      properties:
        text: {type: string, description: The world file.}
        name: {type: string, description: What errors call it.}
        files: {type: object, additionalProperties: {type: string}, description: "The sha256: hash of each file, by the name that the text gives it."}
        variables: {type: object, additionalProperties: {type: string}, description: The values of the variables that its tokens name.}
        dryRun: {type: boolean}
    gives:
      type: object
      required: [applied]
      properties:
        applied: {type: boolean}
        missing: {$ref: Texts}
        changed: {$ref: Texts}
        leftAlone: {$ref: Texts}
        omitted: {type: integer, description: The lines that the two lists leave out.}
        warnings: {$ref: Texts}
  GET /operator/world:
    id: exportWorld
    summary: The world as it stands, as a world file
    query: {folder: "Where the text is to find its files.", visitors: "With false, without the Items of registered users."}
    gives:
      type: object
      required: [text, files, notes]
      properties:
        text: {type: string}
        files:
          type: array
          items:
            type: object
            required: [name, item, hash, size]
            properties: {name: {type: string}, item: {type: string, description: An Item whose Data it is.}, hash: {type: string}, size: {type: integer}}
        notes: {$ref: Texts}
  GET /operator/scenery:
    id: listScenery
    summary: The scenery, and the Items that the operator has hidden
    query: {after: *after, hidden: "With true, only the hidden."}
    gives: {type: object, required: [items], properties: {items: {type: array, items: {$ref: Item}}, next: {$ref: Cursor}}}
  POST /operator/restore:
    id: restoreItem
    summary: Put an Item that the operator has hidden back where it stood
    takes: {type: object, required: [item], properties: {item: {type: string}}}
    gives: {$ref: Item}
  GET /operator/backup:
    id: getBackup
    summary: The whole world at one moment, for minstance restore
    gives-type: application/gzip
    gives: {type: string, format: binary}
  GET /operator/stats:
    id: getStats
    summary: This node's sockets, load and counts
    gives: {type: object, additionalProperties: true, properties: {sessions: {type: integer}, pressure: {type: integer}, actions: {type: integer}, errors: {type: integer}}}
Server:
  GET /healthz: {id: getHealth, summary: Whether the server runs, token: none, gives-type: text/plain, gives: {$ref: Text}}
  GET /readyz: {id: getReadiness, summary: Whether it can take requests, token: none, gives-type: text/plain, gives: {$ref: Text}}
  GET /metrics: {id: getMetrics, summary: Metrics for Prometheus, token: none, gives-type: text/plain, gives: {$ref: Text}}
  GET /openapi.json: {id: getOpenAPI, summary: This document, token: none, gives: {type: object}}
  GET /asyncapi.json: {id: getAsyncAPI, summary: The WebSocket as an AsyncAPI document, token: none, gives: {type: object}}
  GET /world.schema.json: {id: getWorldSchema, summary: The JSON Schema of a world file, token: none, gives: {type: object}}
