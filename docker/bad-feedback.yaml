# Goes on top of compose.yaml: feedback that is slow, late, jittery and lost in bursts.

x-faults: &faults
  command: >-
    testbed.ini --set feedback.rate_bps=20e3 --set feedback.delay_ms=10 --set feedback.jitter_ms=5
    --set feedback.loss=0.1 --set feedback.burst_start=0.02 ${FADELOOP_OPTIONS:-}

services:
  channel: *faults
  tx: *faults
  rx: *faults
