version: "2"
run:
  tests: true
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - exhaustive
    - gocritic
    - intrange
    - misspell
    - modernize
    - nilerr
    - nolintlint
    - revive
    - thelper
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
    - zerologlint
  settings:
    depguard:
      rules:
        controller-is-pure:
          files: ["**/controller/*.go", "**/controller/internal/**/*.go", "!$test"]
          list-mode: strict
          allow: [cmp, errors, fmt, iter, maps, math, slices, sort, strconv, strings, time, essd/controller/internal]
        simulated-physics-stands-apart:
          files: ["**/hil/*.go", "!$test"]
          deny:
            - {pkg: essd/controller, desc: the simulator must be able to prove the controller's model wrong}
            - {pkg: essd/drivers, desc: the simulator must be able to prove a driver's register map wrong}
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    exhaustive:
      default-signifies-exhaustive: true
    misspell:
      ignore-rules: [mosquitto]
    nolintlint:
      require-explanation: true
      require-specific: true
formatters:
  enable: [gofumpt, goimports]
  settings:
    gofumpt:
      module-path: essd
    goimports:
      local-prefixes: [essd]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
