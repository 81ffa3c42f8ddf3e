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
          allow: [cmp, errors, fmt, iter, maps, math, runtime$, slices, sort, strconv, strings, sync, time, essd/controller/internal]
        simulated-physics-stands-apart:
          files: ["**/hil/*.go", "!$test"]
          deny:
            - {pkg: essd/controller, desc: the simulator must be able to prove the controller's model wrong}
            - {pkg: essd/drivers, desc: the simulator must be able to prove a driver's register map wrong}
        # The layers of docs/internals/architecture.md. Each may import from internal/ only what it lists.
        top-level-packages:
          files: ["**/drivers/**", "**/hil/**", "**/ledger/**", "**/telemetry/**", "!$test"]
          list-mode: lax
          deny: &layers
            - {pkg: essd/internal, desc: "a package may import only its own layer and those below; see docs/internals/architecture.md"}
          allow: [essd/internal/atomicfile]
        site-data-and-format:
          files: ["**/internal/site/**", "**/internal/data/**", "**/internal/format/**", "**/internal/atomicfile/**", "!$test"]
          list-mode: lax
          deny: *layers
          allow: [essd/internal/site, essd/internal/data, essd/internal/format, essd/internal/atomicfile]
        config:
          files: ["**/internal/config/**", "!$test"]
          list-mode: lax
          deny: *layers
          allow: [essd/internal/config, essd/internal/site, essd/internal/data, essd/internal/format, essd/internal/atomicfile]
        billing-feeds-and-device:
          files: ["**/internal/billing/**", "**/internal/feeds/**", "**/internal/device/**", "!$test"]
          list-mode: lax
          deny: *layers
          allow: [essd/internal/billing, essd/internal/feeds, essd/internal/device, essd/internal/config, essd/internal/site,
            essd/internal/data, essd/internal/format, essd/internal/atomicfile]
        daemon:
          files: ["**/internal/daemon/**", "!$test"]
          list-mode: lax
          deny: *layers
          allow: [essd/internal/daemon, essd/internal/billing, essd/internal/feeds, essd/internal/device, essd/internal/config,
            essd/internal/site, essd/internal/data, essd/internal/format, essd/internal/atomicfile]
        analysis:
          files: ["**/internal/analysis/**", "!$test"]
          list-mode: lax
          deny: *layers
          allow: [essd/internal/analysis, essd/internal/billing, essd/internal/feeds, essd/internal/device, essd/internal/config,
            essd/internal/site, essd/internal/data, essd/internal/format, essd/internal/atomicfile]
        agent:
          files: ["**/internal/agent/**", "!$test"]
          list-mode: lax
          deny: *layers
          allow: [essd/internal/agent, essd/internal/billing, essd/internal/feeds, essd/internal/device, essd/internal/config,
            essd/internal/site, essd/internal/data, essd/internal/format, essd/internal/atomicfile]
        web:
          files: ["**/internal/web/**", "!$test"]
          list-mode: lax
          deny: *layers
          allow: [essd/internal/web, essd/internal/daemon, essd/internal/analysis, essd/internal/billing, essd/internal/feeds,
            essd/internal/device, essd/internal/config, essd/internal/site, essd/internal/data, essd/internal/format,
            essd/internal/atomicfile]
        the-model-is-plain:
          files: ["**/internal/site/**", "!$test"]
          deny:
            - {pkg: os, desc: the model of a site does no I/O}
            - {pkg: github.com/goccy/go-yaml, desc: internal/config reads the YAML}
        only-the-simulator-simulates:
          files: ["**/internal/**", "**/drivers/**", "**/ledger/**", "**/telemetry/**", "!**/internal/sim/**", "!$test"]
          deny:
            - {pkg: essd/hil, desc: only internal/sim and the commands may run simulated hardware}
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
