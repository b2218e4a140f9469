version: "2"

run:
  build-tags: [guest]

linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - errorlint
    - exhaustive
    - gocognit
    - gocritic
    - gosec
    - misspell
    - nilerr
    - nolintlint
    - revive
    - thelper
    - unconvert
    - unparam
    - usetesting
  settings:
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    exhaustive:
      default-signifies-exhaustive: true
    gocognit:
      min-complexity: 30
    gosec:
      excludes:
        - G115 # Wire formats and netlink narrow integers by design.
        - G304 # Reading the files that the user names is the job.
    nolintlint:
      require-explanation: true
      require-specific: true
    # The layers of docs/architecture.md. Tests may also use the layers below their own.
    depguard:
      rules:
        stp:
          list-mode: strict
          files: ["**/stp/**", "!$test"]
          allow: [$gostd, coppice/stp]
        engine:
          list-mode: lax
          files: ["**/stp/*.go", "**/stp/bpdu/*.go", "!$test"]
          deny:
            - {pkg: net, desc: the engine has no socket}
            - {pkg: os, desc: the engine does no I/O}
            - {pkg: sync, desc: the engine has no lock}
        hal:
          list-mode: lax
          files: ["**/hal/**"]
          allow: [coppice/stp, coppice/hal]
          deny: [{pkg: coppice/, desc: hal may import only stp}]
        agent:
          list-mode: lax
          files: ["**/agent/**", "!**/cmd/**"]
          allow: [coppice/stp, coppice/hal, coppice/agent]
          deny: [{pkg: coppice/, desc: agent may import only stp and hal}]
        models:
          list-mode: lax
          files: ["**/models/**", "!$test"]
          allow: [coppice/stp, coppice/agent, coppice/models]
          deny: [{pkg: coppice/, desc: models may import only stp and agent}]
        api:
          list-mode: lax
          files: ["**/api/**", "!$test"]
          allow: [coppice/agent, coppice/models, coppice/api]
          deny: [{pkg: coppice/, desc: api may import only models and agent}]
        program:
          list-mode: lax
          files: ["!$test"]
          deny: [{pkg: github.com/gopacket, desc: its tables would add 5 MiB to every agent}]
  exclusions:
    rules:
      # Tests run programs, share files with another user, and must be repeatable.
      - path: _test\.go
        linters: [gosec]
        text: "G204|G302|G404|G702|G703"

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [coppice]
