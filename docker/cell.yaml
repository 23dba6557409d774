# A cell of other people's radios: GNU Radio's OFDM base station and two terminals, around one fadeloop-channel.
# The dashboard is at http://127.0.0.1:7400/. Edit cell.ini for another channel. docs/reference/radios.md has the rest.

x-radio: &radio # It has no health check: the channel is healthy while all its radios are there.
  extends: {file: daemons.yaml, service: confined}
  image: ${FADELOOP_IMAGE:-fadeloop}-radio
  environment: {HOME: /var/cache/fadeloop}
  networks: [iq]

services:
  channel:
    extends: {file: daemons.yaml, service: daemon}
    build:
      context: ..
      dockerfile: docker/Dockerfile
      args:
        BASE: ${FADELOOP_BASE:-debian:bookworm-slim}
    entrypoint: fadeloop-channel --http 0.0.0.0:7400 --allow-no-token
    command: /cell.ini ${FADELOOP_OPTIONS:-}
    volumes: ["./cell.ini:/cell.ini:ro"]
    networks:
      iq:
        aliases: [air] # a name on this network alone, since ZeroMQ has no token
      dashboard: {}
    ports: ["127.0.0.1:${FADELOOP_PORT:-7400}:7400"]

  base:
    <<: *radio
    build:
      context: ..
      dockerfile: docker/Dockerfile.radio
      args:
        BASE: ${FADELOOP_BASE:-debian:bookworm-slim}
    command: base --sends tcp://*:2000 --hears tcp://air:2001

  near:
    <<: *radio
    depends_on: [base] # for its image; the radios themselves start in any order
    command: near --sends tcp://*:2100 --hears tcp://air:2101

  far:
    <<: *radio
    depends_on: [base]
    command: far --sends tcp://*:2200 --hears tcp://air:2201

networks:
  iq: {internal: true}
  dashboard: {}
