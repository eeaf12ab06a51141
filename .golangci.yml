version: "2"
linters:
  default: standard
  enable:
    - depguard
    - errorlint
    - gocognit
    - gocritic
    - misspell
    - modernize
    - nilerr
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    # Each row of docs/internals/architecture.md imports only itself and the rows below it. Tests may reach higher.
    depguard:
      rules:
        text:
          list-mode: lax
          files: ["!$test", "${base-path}/internal/text/**", "${base-path}/internal/wait/**"]
          deny: &the-rest
            - {pkg: example.com/aspectd/, desc: it is in a higher row}
            - {pkg: net/http, desc: it would make the daemon too large}
            - {pkg: os/exec, desc: nothing on the box runs another program}
          allow: [
            example.com/aspectd/internal/text, example.com/aspectd/internal/wait
          ]
        pure:
          list-mode: lax
          files: ["!$test", "${base-path}/afd/**", "${base-path}/scaler/**", "${base-path}/wss/**"]
          deny: *the-rest
          allow: [
            example.com/aspectd/internal/text, example.com/aspectd/internal/wait, example.com/aspectd/afd,
            example.com/aspectd/scaler, example.com/aspectd/wss
          ]
        hal:
          list-mode: lax
          files: ["!$test", "${base-path}/hal/**"]
          deny: *the-rest
          allow: [
            example.com/aspectd/internal/text, example.com/aspectd/internal/wait, example.com/aspectd/afd,
            example.com/aspectd/scaler, example.com/aspectd/wss, example.com/aspectd/hal
          ]
        firmware:
          list-mode: lax
          files: ["!$test", "${base-path}/firmware/**"]
          deny: *the-rest
          allow: [
            example.com/aspectd/internal/text, example.com/aspectd/internal/wait, example.com/aspectd/afd,
            example.com/aspectd/scaler, example.com/aspectd/wss, example.com/aspectd/hal, example.com/aspectd/firmware
          ]
        boards:
          list-mode: lax
          files: ["!$test", "${base-path}/boards/**"]
          deny: *the-rest
          allow: [
            example.com/aspectd/internal/text, example.com/aspectd/internal/wait, example.com/aspectd/afd,
            example.com/aspectd/scaler, example.com/aspectd/wss, example.com/aspectd/hal, example.com/aspectd/firmware,
            example.com/aspectd/boards
          ]
        codec:
          list-mode: lax
          files: ["!$test", "${base-path}/internal/codec/**", "${base-path}/internal/media/**"]
          deny: *the-rest
          allow: [
            example.com/aspectd/internal/text, example.com/aspectd/internal/wait, example.com/aspectd/afd,
            example.com/aspectd/scaler, example.com/aspectd/wss, example.com/aspectd/hal, example.com/aspectd/firmware,
            example.com/aspectd/boards, example.com/aspectd/internal/codec, example.com/aspectd/internal/media
          ]
        receivers:
          list-mode: lax
          files: ["!$test", "${base-path}/internal/ip/**", "${base-path}/internal/mpegts/**", "${base-path}/internal/raw/**"]
          deny: *the-rest
          allow: [
            example.com/aspectd/internal/text, example.com/aspectd/internal/wait, example.com/aspectd/afd,
            example.com/aspectd/scaler, example.com/aspectd/wss, example.com/aspectd/hal, example.com/aspectd/firmware,
            example.com/aspectd/boards, example.com/aspectd/internal/codec, example.com/aspectd/internal/media,
            example.com/aspectd/internal/ip, example.com/aspectd/internal/mpegts, example.com/aspectd/internal/raw
          ]
        demux:
          list-mode: lax
          files: ["!$test", "${base-path}/demux/**", "${base-path}/internal/input/**", "${base-path}/internal/timeline/**"]
          deny: *the-rest
          allow: [
            example.com/aspectd/internal/text, example.com/aspectd/internal/wait, example.com/aspectd/afd,
            example.com/aspectd/scaler, example.com/aspectd/wss, example.com/aspectd/hal, example.com/aspectd/firmware,
            example.com/aspectd/boards, example.com/aspectd/internal/codec, example.com/aspectd/internal/media,
            example.com/aspectd/internal/ip, example.com/aspectd/internal/mpegts, example.com/aspectd/internal/raw,
            example.com/aspectd/demux, example.com/aspectd/internal/timeline, example.com/aspectd/internal/input
          ]
        daemon:
          list-mode: lax
          files: ["!$test", "${base-path}/daemon/**", "${base-path}/internal/cli/**", "${base-path}/internal/conffile/**", "${base-path}/internal/console/**", "${base-path}/internal/event/**", "${base-path}/internal/priority/**", "${base-path}/internal/settings/**", "${base-path}/internal/spool/**", "${base-path}/cmd/aspectd/**"]
          deny: *the-rest
          allow: [
            example.com/aspectd/internal/text, example.com/aspectd/internal/wait, example.com/aspectd/afd,
            example.com/aspectd/scaler, example.com/aspectd/wss, example.com/aspectd/hal, example.com/aspectd/firmware,
            example.com/aspectd/boards, example.com/aspectd/internal/codec, example.com/aspectd/internal/media,
            example.com/aspectd/internal/ip, example.com/aspectd/internal/mpegts, example.com/aspectd/internal/raw,
            example.com/aspectd/demux, example.com/aspectd/internal/timeline, example.com/aspectd/internal/input, example.com/aspectd/daemon,
            example.com/aspectd/internal/cli, example.com/aspectd/internal/conffile, example.com/aspectd/internal/console,
            example.com/aspectd/internal/event, example.com/aspectd/internal/priority, example.com/aspectd/internal/settings,
            example.com/aspectd/internal/spool
          ]
    gocognit:
      min-complexity: 25
    misspell:
      ignore-rules:
        - programme
  exclusions:
    presets:
      - std-error-handling
formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes:
        - example.com/aspectd
run:
  allow-parallel-runners: true
