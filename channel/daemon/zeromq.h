/* ZeroMQ sample streams as GNU Radio and srsRAN use them: bare cf32, one socket for each antenna and direction.
 * Every wait serves all the sockets, so no antenna holds up another. */
#pragma once

#include "common/base/arena.h"
#include "common/base/basics.h"
#include "common/base/command.h"

typedef struct fl_zeromq fl_zeromq;

typedef struct {
    const fl_strings *inputs, *outputs;   /* endpoints to connect to and to bind; either may be NULL */
    const char *input_kind, *output_kind; /* req, pull or sub; rep, push or pub */
    double sample_rate;
} fl_zeromq_config;

fl_zeromq *fl_zeromq_open(fl_arena *arena, const fl_zeromq_config *config, fl_error *error);

/* As fl_reader_read. Returns 0 only after a signal. */
int fl_zeromq_read(fl_zeromq *zeromq, fl_cf *samples, fl_error *error);

/* As fl_writer_write. Waits while some receiver is far behind. */
bool fl_zeromq_write(fl_zeromq *zeromq, const fl_cf *samples, int stride, int count, fl_error *error);

/* Waits until the receivers have taken everything, or for a signal. */
bool fl_zeromq_drain(fl_zeromq *zeromq, fl_error *error);
