version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - errorlint
    - gocritic
    - intrange
    - misspell
    - nilerr
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    misspell:
      ignore-rules: [licence]
    errcheck:
      exclude-functions: [(*github.com/coder/websocket.Conn).CloseNow]
  exclusions:
    presets: [std-error-handling]
    rules:
      # A test's helper takes x, y and z even where every z is 0.
      - {path: _test\.go, linters: [unparam]}
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
