/* A 95 % confidence interval for an error rate whose errors come in bursts, by frame and by fade. */
#pragma once

#include "common/scenario/scenario.h"

enum { FL_MAX_BATCHES = 32 };

/* Errors by stretch of the run, in fixed memory: when the batches run out, neighbours merge. Starts zeroed. */
typedef struct {
    uint64_t frames;
    uint64_t span;         /* frames after which the link has forgotten its state; set before the first frame */
    uint64_t bursts;       /* spans that held errors */
    uint64_t latest_burst; /* that span's number, plus 1 */
    int doublings;         /* a batch is span << doublings frames */
    uint64_t errors[FL_MAX_BATCHES];
} fl_batches;

/* The span for a scenario: one frame, or longer for Doppler fading, bursts of loss and rare reports. */
uint64_t fl_memory_frames(const fl_scenario *scenario, size_t report_bits);

void fl_batches_add(fl_batches *batches, uint64_t frame_errors);

typedef struct {
    double low, high;
} fl_interval;

/* `trials` is the number of independent chances of an error, which bounds a run that had none. `worst` is the rate in a
 * trial that goes wholly wrong: a half for bits, and 1 for packets. */
fl_interval fl_error_interval(const fl_batches *batches, uint64_t bits, double trials, double worst);

/* The 97.5 % point of Student's t. */
double fl_student(int freedom);
