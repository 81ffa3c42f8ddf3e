# scripts/package sets the variables, and fills dist/build.
name: essd
arch: ${ARCH}
version: ${VERSION}
version_schema: none
section: electronics
maintainer: essd maintainers
license: Apache-2.0
description: |-
  runs a battery that several households share
  essd controls the battery over Modbus, reads the meters over MQTT, and keeps
  the households' accounts.
depends: [adduser]
recommends: [ca-certificates, coinor-cbc]
suggests: [mosquitto]
contents:
  - {src: dist/build/essd, dst: /usr/bin/essd, file_info: {mode: 0755}}
  - {src: systemd/essd.service, dst: /lib/systemd/system/essd.service, file_info: {mode: 0644}}
  - {src: config.example.yaml, dst: /etc/essd/config.yaml, type: config|noreplace, file_info: {mode: 0644}}
  - {src: config.example.yaml, dst: /usr/share/doc/essd/config.example.yaml}
  - {src: packaging/alerts.yml, dst: /usr/share/doc/essd/alerts.yml}
  # The manual, and each file that it links to, keep their paths from the repository.
  - {src: docs, dst: /usr/share/doc/essd/docs, type: tree}
  - {src: README.md, dst: /usr/share/doc/essd/README.md}
  - {src: CONTRIBUTING.md, dst: /usr/share/doc/essd/CONTRIBUTING.md}
  - {src: scenario.example.yaml, dst: /usr/share/doc/essd/scenario.example.yaml}
  - {src: internal/config/presets.yaml, dst: /usr/share/doc/essd/internal/config/presets.yaml}
  - {src: LICENSE, dst: /usr/share/doc/essd/LICENSE}
  - {src: LICENSE, dst: /usr/share/doc/essd/copyright}
  - {src: dist/build/third-party-licences, dst: /usr/share/doc/essd/third-party-licences}
  - {src: dist/build/bash, dst: /usr/share/bash-completion/completions/essd}
  - {src: dist/build/zsh, dst: /usr/share/zsh/vendor-completions/_essd}
  - {src: dist/build/fish, dst: /usr/share/fish/vendor_completions.d/essd.fish}
scripts:
  postinstall: packaging/postinst
  preremove: packaging/prerm
  postremove: packaging/postrm
