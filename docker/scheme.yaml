# Goes on top of compose.yaml: a feedback scheme of your own. FADELOOP_SCHEME is FILE.py:CLASS, and the file lies in
# FADELOOP_SCHEME_FOLDER, which anyone must be able to read. By default it is the example quantiser.

x-scheme: &scheme
  image: ${FADELOOP_IMAGE:-fadeloop}-python
  command: testbed.ini --scheme /scheme/${FADELOOP_SCHEME:-quantiser.py:Quantiser} ${FADELOOP_OPTIONS:-}
  volumes: ["${FADELOOP_SCHEME_FOLDER:-../examples}:/scheme:ro"]

services:
  channel:
    <<: *scheme
    build:
      dockerfile: docker/Dockerfile.python
      args:
        PACKAGES: ${FADELOOP_PACKAGES:-}
  tx: *scheme
  rx: *scheme
