# One user. The dashboard is at http://127.0.0.1:7400/. docs/reference/testbed.md lists the variables.

services:
  channel:
    extends: {file: daemons.yaml, service: daemon}
    build:
      context: ..
      dockerfile: docker/Dockerfile
      args:
        BASE: ${FADELOOP_BASE:-debian:bookworm-slim}
    entrypoint: fadeloop-channel --listen-tx 0.0.0.0:7401 --listen-rx 0.0.0.0:7402 --http 0.0.0.0:7400 --allow-no-token
    networks: [iq]

  tx:
    extends: {file: daemons.yaml, service: daemon}
    depends_on: [channel] # for its image; the daemons themselves start in any order
    entrypoint: fadeloop-tx --channel channel:7401 --listen-feedback 0.0.0.0:7403 --http 0.0.0.0:7400 --allow-no-token
    networks:
      iq: {}
      feedback:
        aliases: [tx-feedback] # a name on this network alone, so that reports cannot take the other

  rx:
    extends: {file: daemons.yaml, service: receiver}
    depends_on: [channel]
    networks: [iq, feedback, dashboard]
    ports: ["127.0.0.1:${FADELOOP_PORT:-7400}:7400"]

networks:
  iq: {internal: true}
  feedback: {internal: true}
  dashboard: {}
