openapi: 3.1.0
info:
  title: mrta_ros console
  version: "1"
  description: >-
    Watch and command a fleet, or edit a mission. Lengths are metres, angles radians, and stamps
    seconds on the fleet's clock, which is Unix time for a real fleet. Later releases may add keys.
    A route tagged `fleet` exists under `mrta console` and `mrta simulate --console`, one tagged
    `simulation` under the latter alone, and one tagged `editor` under `mrta edit`.
  license: {name: Apache-2.0, identifier: Apache-2.0}
security:
  - token: []

paths:
  /api/v1/session:
    get:
      summary: Whose token this is, and what the server does
      responses:
        "200":
          description: The user and the mode
          content:
            application/json:
              schema:
                type: object
                required: [name, role, mode]
                properties:
                  name: {type: string}
                  role: {enum: [viewer, operator]}
                  mode: {enum: [edit, watch, simulate]}
                  token:
                    type: string
                    description: >-
                      The token to use from now on. It is given only in exchange for the one-time
                      token with which the server opens a browser.
        default: {$ref: "#/components/responses/Error"}
  /api/v1/openapi.yaml:
    get:
      summary: This file
      responses:
        "200": {description: The OpenAPI file, content: {application/yaml: {}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/mission:
    get:
      summary: The mission that the fleet runs, or the one that is being edited
      responses:
        "200":
          description: The mission
          content:
            application/json:
              schema:
                type: object
                required: [mission]
                properties:
                  mission: {$ref: "#/components/schemas/Mission"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/state:
    get:
      tags: [fleet]
      summary: All that is known of the fleet now
      parameters:
        - name: parts
          in: query
          description: The parts that are wanted, such as `link,alarms`. The default is all.
          schema: {type: string}
      responses:
        "200":
          description: The state
          content: {application/json: {schema: {$ref: "#/components/schemas/State"}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/stream:
    get:
      tags: [fleet]
      summary: The state as it changes, over a WebSocket
      description: >-
        Each message is a `State`. The first has every part, and a later one has those that have
        changed, with `task_changes` in place of `tasks` where that is shorter. One comes at least
        every second. A browser, which cannot set `Authorization`, offers the subprotocols `mrta`
        and `bearer.HEX`, where HEX is the token's bytes in hexadecimal.
      responses:
        "101": {description: The stream is open}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/readings:
    get:
      tags: [fleet]
      summary: A site's latest readings, oldest first
      parameters:
        - {name: site, in: query, required: true, schema: {type: string}}
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: The readings
          content:
            application/json:
              schema:
                type: object
                required: [readings]
                properties:
                  readings: {type: array, items: {$ref: "#/components/schemas/Reading"}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/files/{sha256}:
    get:
      tags: [fleet]
      summary: A picture or another file that is attached to a reading
      parameters:
        - {name: sha256, in: path, required: true, schema: {type: string, pattern: "^[0-9a-f]{64}$"}}
      responses:
        "200":
          description: The file. Its first bytes decide its type, which is never HTML or SVG.
          content:
            {image/png: {}, image/jpeg: {}, image/gif: {}, image/webp: {}, image/tiff: {},
             audio/wav: {}, video/mp4: {}, application/pdf: {}, application/octet-stream: {}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/events:
    get:
      tags: [fleet]
      summary: The journal's latest events, oldest first, with each command and who gave it
      parameters:
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: The events
          content:
            application/json:
              schema:
                type: object
                required: [events]
                properties:
                  events: {type: array, items: {$ref: "#/components/schemas/Event"}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/commands:
    post:
      tags: [fleet]
      summary: Command the fleet
      requestBody:
        required: true
        content:
          application/json:
            example: {command: pause}
            schema:
              type: object
              required: [command]
              additionalProperties: false
              properties:
                command: {enum: [pause, resume, abort, acknowledge, take_out, put_in, gone]}
                target:
                  type: string
                  description: An alarm's id for `acknowledge`, and a robot's name for the last three
      responses:
        "200": {$ref: "#/components/responses/Done"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/sites:
    post:
      tags: [fleet]
      summary: Add an urgent site to the running mission
      requestBody:
        required: true
        content:
          application/json:
            example: {position: [1, 1]}
            schema:
              type: object
              required: [position]
              additionalProperties: false
              properties:
                position: {type: array, items: {type: number}, minItems: 2, maxItems: 3}
                name: {type: string, description: The default is a name that is free}
                measurements:
                  type: array
                  items: {type: string}
                  description: The default is all that the fleet can measure
                dwell: {type: number, minimum: 0}
      responses:
        "200": {$ref: "#/components/responses/Done"}
        default: {$ref: "#/components/responses/Error"}
  /metrics:
    get:
      tags: [fleet]
      summary: Metrics for Prometheus
      responses:
        "200": {description: The text format of Prometheus, content: {text/plain: {}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/simulation/failures:
    post:
      tags: [simulation]
      summary: Make a simulated robot stop dead and fall silent
      requestBody:
        required: true
        content:
          application/json:
            example: {robot: r1}
            schema:
              type: object
              required: [robot]
              additionalProperties: false
              properties:
                robot: {type: string}
      responses:
        "200": {$ref: "#/components/responses/Done"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/simulation/leaks:
    post:
      tags: [simulation]
      summary: From now on, give a simulated reading this value
      requestBody:
        required: true
        content:
          application/json:
            example: {site: s1, measurement: gas, value: 80}
            schema:
              type: object
              required: [site, measurement]
              additionalProperties: false
              properties:
                site: {type: string}
                measurement: {type: string}
                value:
                  type: number
                  description: The default is well beyond the limit of the mission's alarm rule
      responses:
        "200": {$ref: "#/components/responses/Done"}
        default: {$ref: "#/components/responses/Error"}

  # The editor's routes
  /api/v1/draft:
    get:
      tags: [editor]
      summary: The text of the mission's file, or the text to start from while there is no file
      responses:
        "200":
          description: The text
          content:
            application/json:
              schema:
                type: object
                required: [name, text, revision]
                properties:
                  name: {type: string, description: The file's name}
                  text: {type: string}
                  revision: {type: string, description: Empty while there is no file}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/draft/revision:
    get:
      tags: [editor]
      summary: The file's revision, which changes whenever its content does
      responses:
        "200":
          description: The revision
          content:
            application/json:
              schema: &revision
                type: object
                required: [revision]
                properties:
                  revision: {type: string}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/draft/edits:
    post:
      tags: [editor]
      summary: Make edits to a mission's text, and check it. Nothing is stored.
      description: >-
        Here and in the next two routes, a text that names a file which the saved mission does not
        is refused with 422.
      requestBody:
        required: true
        content:
          application/json:
            example:
              text: &text "{depot: [0, 0], robots: [], sites: []}"
              edits: [{op: move, path: [depot], to: [1, 2]}]
            schema:
              type: object
              required: [text]
              properties:
                text: {type: string}
                map: {type: string, description: The `map` of an earlier answer}
                edits:
                  type: array
                  maxItems: 100
                  items:
                    type: object
                    required: [op, path]
                    description: >-
                      `set` gives what is at `path` a `value`, or removes it if that is null.
                      `insert` puts a `value` into a list, at `index` or at its end. `move` takes a
                      position `to` [x, y], and `shift` takes a polygon `to` a list of those. Both
                      keep heights, and degrees stay degrees.
                    properties:
                      op: {enum: [set, insert, move, shift]}
                      path: {type: array, items: {type: [string, integer]}}
                      value: {}
                      index: {type: integer}
                      to: {type: array}
      responses:
        "200":
          description: The new text, and what it says
          content:
            application/json:
              schema:
                type: object
                required: [text, fields, depot, items, faults, warnings, map]
                properties:
                  text: {type: string}
                  fields: {type: object, description: The mission's own keys as they are written}
                  depot: {type: object}
                  items:
                    type: object
                    description: >-
                      Lists of the sites, robots, chargers, zones and alarms. Each has its `path`
                      and `fields`, or else the name of the other `file` that it comes from.
                  faults: &faults {type: array, items: {$ref: "#/components/schemas/Fault"}}
                  warnings: {type: array, items: {type: string}}
                  map: {type: string}
                  images: {type: array, description: Left out if the request had the same `map`}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/draft/plan:
    post:
      tags: [editor]
      summary: Plan a mission's text with a short search. A newer request may end it with 409.
      requestBody:
        required: true
        content:
          application/json:
            example: {text: *text}
            schema:
              type: object
              required: [text]
              properties:
                text: {type: string}
      responses:
        "200":
          description: The plan, which is null for a faulty mission, and the faults that planning found
          content:
            application/json:
              schema:
                type: object
                required: [plan, faults]
                properties:
                  plan:
                    type: [object, "null"]
                    required: [coverage, cost, routes, unassigned, overdue, warnings]
                  faults: *faults
        default: {$ref: "#/components/responses/Error"}
  /api/v1/draft/save:
    post:
      tags: [editor]
      summary: Write the file. If it no longer has this revision, the answer is 409 with `changed`.
      requestBody:
        required: true
        content:
          application/json:
            example: {text: *text, revision: ""}
            schema:
              type: object
              required: [text, revision]
              properties:
                text: {type: string}
                revision: {type: string}
      responses:
        "200":
          description: The new revision
          content: {application/json: {schema: *revision}}
        default: {$ref: "#/components/responses/Error"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer}
  parameters:
    limit:
      name: limit
      in: query
      schema: {type: integer, minimum: 1, maximum: 1000, default: 200}
  responses:
    Done:
      description: It is done
      content:
        application/json:
          schema:
            type: object
            required: [message]
            properties:
              message: {type: string}
              site: {type: string, description: The name of a site that was added}
    Error:
      description: >-
        400 not JSON; 401 no valid token; 403 a viewer's token, another site's page or an unknown
        host name; 404 no such thing; 409 refused as things stand; 413 too large; 422 a faulty
        value; 429 too many; 503 no allocator; 504 no answer, so a command may have taken effect.
      content:
        application/json:
          schema:
            type: object
            required: [error]
            properties:
              error: {type: string}
              faults: {type: array, items: {$ref: "#/components/schemas/Fault"}}
  schemas:
    Fault:
      type: object
      required: [field, problem, remedy]
      properties:
        field: {type: string}
        problem: {type: string}
        remedy: {type: string}
        file: {type: string}
        line: {type: [integer, "null"]}
    Mission:
      type: [object, "null"]
      description: As in a mission file, without defaults. It is null while there is none.
    State:
      type: object
      properties:
        link: {$ref: "#/components/schemas/Link"}
        status: {$ref: "#/components/schemas/Status"}
        robots: {type: array, items: {$ref: "#/components/schemas/Robot"}}
        not_done:
          type: array
          description: What the fleet has given up, even if its last reading is still fresh
          items: {type: object, required: [site, measurement, cause, reason]}
        alarms: {type: array, items: {$ref: "#/components/schemas/Alarm"}}
        mission: {$ref: "#/components/schemas/Mission"}
        scene:
          type: object
          description: The map's images and the mission's places, as the page draws them
        routes: {type: array, items: {$ref: "#/components/schemas/Route"}}
        tasks: {type: array, items: {$ref: "#/components/schemas/Task"}}
        task_changes:
          type: array
          description: Only in the stream. Each replaces the task of its site and measurement.
          items: {$ref: "#/components/schemas/Task"}
    Link:
      type: object
      description: Unless `allocator` is `connected`, the other parts are old or empty.
      required: [allocator, silent_for]
      properties:
        allocator: {enum: [searching, connected, lost]}
        silent_for: {type: integer, description: Seconds since a lost allocator was last heard}
    Status:
      type: object
      required: [mission_id, stamp, state, detail, aborted, replanning, tasks_total, tasks_done,
                 replans, errors, warnings]
      properties:
        mission_id: {type: string}
        stamp: {type: number, description: The fleet's time now}
        state: {enum: [waiting, planning, running, paused, finished]}
        detail: {type: string}
        aborted: {type: boolean}
        replanning: {type: boolean}
        recurs: {type: boolean, description: "A patrol, whose `tasks_done` are those with a fresh reading"}
        started: {type: number}
        tasks_total: {type: integer}
        tasks_done: {type: integer}
        replans: {type: integer}
        errors: {type: array, items: {type: string}}
        warnings: {type: array, items: {type: string}}
    Robot:
      type: object
      required: [name, state, detail, pose, charge, site, stops_left, tasks_done, waits_for,
                 in_service]
      properties:
        name: {type: string}
        state: {type: string, description: "The robot's own, or `absent` or `lost`"}
        detail: {type: string}
        pose:
          type: [object, "null"]
          required: [x, y, z, heading]
          properties: {x: {type: number}, y: {type: number}, z: {type: number}, heading: {type: number}}
        charge: {type: [number, "null"], description: In percent. It is null without a battery limit}
        site: {type: string, description: Where it is going or measuring}
        stops_left: {type: integer}
        tasks_done: {type: integer}
        waits_for: {type: array, items: {type: string}}
        in_service: {type: boolean, description: False after `take_out`}
    Alarm:
      type: object
      required: [id, rule, site, measurement, severity, text, value, unit, robot, raised, active,
                 confirmed, acknowledged, acknowledged_by]
      properties:
        id: {type: string}
        rule: {type: string}
        site: {type: string}
        measurement: {type: string}
        severity: {type: string}
        text: {type: string}
        value: {$ref: "#/components/schemas/Value"}
        unit: {type: string}
        robot: {type: string}
        raised: {type: number}
        active: {type: boolean}
        confirmed: {type: boolean}
        acknowledged: {type: boolean}
        acknowledged_by: {type: string}
        state: {enum: [unacknowledged, acknowledged, returned, normal]}
        confirmation: {enum: ["", pending, confirmed, contradicted, inconclusive]}
        confirmed_by: {type: string}
        survey: {type: array, items: {type: string}, description: The sites that are surveyed}
        surveyed_at: {type: [number, "null"]}
        closed_radius: {type: number, description: Only fit robots may come this near}
        not_done:
          type: array
          description: The part of the response that no robot can do
          items: {type: object, required: [site, measurement, reason]}
    Route:
      type: object
      description: A robot's route in the latest plan. It has yet to drive the last `stops_left` stops.
      required: [robot, stops]
      properties:
        robot: {type: string}
        stops:
          type: array
          items:
            type: object
            required: [kind, site, path]
            properties:
              kind: {type: string, description: "`site`, `recharge` or `home`"}
              site: {type: string}
              path: {type: array, items: {type: number}, description: "The way there: x, y, x, y, ..."}
    Task:
      type: object
      required: [site, measurement, state, robot, reason, reading]
      properties:
        site: {type: string}
        measurement: {type: string}
        state: {enum: [waiting, done, overdue, not_done, removed]}
        robot: {type: string}
        reason: {type: string, description: "Why it is overdue, given up or removed"}
        reading: {anyOf: [{$ref: "#/components/schemas/Reading"}, {type: "null"}]}
    Reading:
      type: object
      required: [stamp, site, measurement, robot, outcome, values, unit, detail, simulated, attachments]
      properties:
        stamp: {type: number}
        site: {type: string}
        measurement: {type: string}
        robot: {type: string}
        outcome: {enum: [measured, no_reading, failed, sensor_lost, unreachable]}
        values: {type: array, items: {$ref: "#/components/schemas/Value"}}
        unit: {type: string}
        detail: {type: string}
        simulated: {type: boolean}
        attachments:
          type: array
          items:
            type: object
            required: [sha256, size, name, media_type]
            properties:
              sha256: {type: string}
              size: {type: integer}
              name: {type: string}
              media_type: {type: string}
    Value:
      description: JSON has no infinity, so a sensor at the end of its range gives text.
      anyOf: [{type: number}, {enum: [Infinity, -Infinity, NaN]}]
    Event:
      type: object
      required: [stamp, kind, subject, text, given_by]
      properties:
        stamp: {type: number}
        kind: {type: string}
        subject: {type: string}
        text: {type: string}
        given_by: {type: string}
        data: {type: object}
