# Goes on top of compose.yaml: two users, each on half the band. The second dashboard is at http://127.0.0.1:7410/.

x-users: &users
  command: testbed.ini --set link.users=2 --set channel.user_snr_db=16,12 ${FADELOOP_OPTIONS:-}

services:
  channel: *users
  tx: *users
  rx: *users
  rx1:
    extends: {file: daemons.yaml, service: receiver}
    command: testbed.ini --set link.users=2 --user 1 ${FADELOOP_OPTIONS:-}
    depends_on: [channel]
    networks: [iq, feedback, dashboard]
    ports: ["127.0.0.1:${FADELOOP_SECOND_PORT:-7410}:7400"]
