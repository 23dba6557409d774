# What the services of the compose files have in common.

services:
  confined: &confined
    image: ${FADELOOP_IMAGE:-fadeloop}
    restart: on-failure
    read_only: true
    tmpfs: ["/var/cache/fadeloop:mode=1777"]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    # The name of a container that is gone is not asked for elsewhere, and holds up a retry for a second at most.
    dns: [127.0.0.1]
    dns_search: [.]
    dns_opt: ["timeout:1", "attempts:1"]

  daemon: &daemon
    <<: *confined
    command: testbed.ini ${FADELOOP_OPTIONS:-}
    environment:
      FADELOOP_TOKEN: ${FADELOOP_TOKEN:-}
    healthcheck:
      test: [CMD, fadeloop, status, --check]
      interval: 2s
      timeout: 6s
      start_period: 20s

  receiver:
    <<: *daemon
    entrypoint: fadeloop-rx --channel channel:7402 --feedback tx-feedback:7403 --http 0.0.0.0:7400 --allow-no-token
