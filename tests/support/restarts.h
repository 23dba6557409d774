/* An endless link whose daemons are killed and started again. */
#pragma once

#include <signal.h>

#include "tests/support/testbed.h"

/* With no noise, a channel that came back out of step would show as bit errors. */
#define ENDLESS CLOSED_LOOP "link.frames=unlimited channel.snr_db=inf channel.fading=doppler channel.cfo=0.3 "
#define PACED ENDLESS "link.clock=wall ofdm.sample_rate_hz=5e5 channel.doppler_hz=1 "
#ifdef __SANITIZE_THREAD__
#define REJOIN_SECONDS 30
#else
#define REJOIN_SECONDS 3
#endif

void kill_daemon(process *daemon);
void start_again(const testbed *bed, process *daemons[3], daemon_kind kind);

/* Makes two live changes, which the link must then keep. */
void change_settings(const testbed *bed);

/* Waits until user 0's loop is closed again, at a later time than in its status `before` and with the same settings. */
void await_rejoin(const testbed *bed, const json_t *before, bool receiver_is_new);
