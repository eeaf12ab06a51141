# dist.sh fills in the @NAMES@, and runs nfpm in the root that install.sh made.
name: aspectd
version: "@VERSION@"
version_schema: none
arch: "@DEB_ARCH@"
section: video
priority: optional
maintainer: ${MAINTAINER}
license: MIT
description: |
  aspect ratio and AFD display controller for set-top boxes
  aspectd follows a broadcast's aspect ratio and Active Format Description, and
  sets the box's decoder, scaler, line-23 WSS and SCART pin 8 to suit. aspectctl
  talks to it, and probes, simulates and generates streams.
contents:
  - { src: usr, dst: /usr, type: tree }
  - { src: etc/init.d/aspectd, dst: /etc/init.d/aspectd }
  - { src: etc/aspectd/aspectd.conf, dst: /etc/aspectd/aspectd.conf, type: config|noreplace }
scripts:
  postinstall: ../postinst
  preremove: ../prerm
ipk:
  arch: "@IPK_ARCH@"
