/* libfadeloop: the closed-loop MIMO-OFDM link emulator as a library. docs/reference/library.md is its manual.
 *
 * A function that can fail returns false or NULL and fills `error`. None prints, exits or installs a signal handler.
 * A handle belongs to one thread at a time, and separate handles may work at once. Each destroy function takes NULL.
 * Arrays are in row-major order. Later versions may add fields to the end of a struct that the library hands out. */
#ifndef FADELOOP_H
#define FADELOOP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#include <complex>
typedef std::complex<float> fadeloop_complex;
extern "C" {
#else
typedef float _Complex fadeloop_complex;
#endif

#pragma GCC visibility push(default)

enum { FADELOOP_FAILED = 1, FADELOOP_BAD_INPUT = 2 };

typedef struct {
    int status;         /* one of those two */
    char message[1024]; /* the place, the cause and, where there is one, the cure */
} fadeloop_error;

/* Such as "0.1.0". */
const char *fadeloop_version(void);

/* A scenario holds settings. Links and channels copy it, so it may be changed or destroyed while they run. */
typedef struct fadeloop_scenario fadeloop_scenario;

/* Hears of settings that run, but probably not as meant. It is called from inside calls on the scenario, and on the
 * links and channels that are made from it. */
typedef void fadeloop_warning_handler(const char *message, void *context);

/* `source` is a file, the name of a shipped scenario, or NULL for the defaults. `on_warning` may be NULL. */
fadeloop_scenario *fadeloop_scenario_create(const char *source, fadeloop_warning_handler *on_warning, void *context,
                                            fadeloop_error *error);
void fadeloop_scenario_destroy(fadeloop_scenario *scenario);

/* As --set does, for example with "channel.snr_db" and "12". A failure changes nothing. */
bool fadeloop_scenario_set(fadeloop_scenario *scenario, const char *key, const char *value, fadeloop_error *error);

typedef struct {
    int times, rx_antennas, tx_antennas, paths;
    const fadeloop_complex *gains; /* [time][rx][tx][path] */
    const double *delays;          /* [path], in seconds */
    double step;                   /* seconds between times */
} fadeloop_paths;

/* Makes the channel replay these impulse responses. The two arrays must outlive every link and channel made so. */
bool fadeloop_scenario_set_paths(fadeloop_scenario *scenario, const fadeloop_paths *paths, fadeloop_error *error);

/* What an instance of a scheme is told of its link. It lasts as long as the instance. */
typedef struct {
    int user;
    bool at_transmitter;
    int subcarriers, tx_antennas, rx_antennas, streams; /* this user's */
    const double *frequencies_hz;                       /* [subcarrier], from the carrier */
    double frame_ms;
    size_t most_bits;  /* in a report */
    double sounded_ms; /* set before each call: the link time of the sounding that is being encoded or was decoded */
} fadeloop_scheme_link;

/* A feedback scheme. Each end makes an instance for each user, and only the bits of reports pass between the two.
 * Bits are 0 or 1, one in each byte. A function that returns false ends the run, with the message that it writes. */
typedef struct {
    const char *name; /* daemons whose schemes have different names refuse each other */
    void *context;

    /* At the receiver: from channel[subcarrier][rx][tx] and the noise variance, writes up to most_bits and sets their
     * count. A count of 0 says nothing. */
    bool (*encode)(void *instance, const fadeloop_complex *channel, double noise, uint8_t *bits, size_t *count,
                   fadeloop_error *error);

    /* At the transmitter, for each report that arrives intact and in order: writes precoders[subcarrier][tx][stream],
     * at any scale. */
    bool (*decode)(void *instance, const uint8_t *bits, size_t count, fadeloop_complex *precoders,
                   fadeloop_error *error);

    /* The rest may be NULL. Without `create`, which sets `*instance`, that is the link. */
    bool (*create)(void *context, const fadeloop_scheme_link *link, void **instance, fadeloop_error *error);
    void (*destroy)(void *instance);

    /* At the receiver, for each of its reports in turn, counted from 0: whether the transmitter decoded it. */
    bool (*acknowledge)(void *instance, uint64_t number, bool arrived, fadeloop_error *error);

    /* At the transmitter, for each frame while a report is in use: may rewrite the latest precoders for data that is
     * sent `age_ms` after that report's sounding. */
    bool (*extrapolate)(void *instance, double age_ms, fadeloop_complex *precoders, fadeloop_error *error);

    /* At both ends, after the daemons have lost each other: the other end may have started afresh. */
    bool (*reset)(void *instance, fadeloop_error *error);
} fadeloop_scheme;

/* A shared object that defines this can be given to the programs, as --scheme FILE.so. */
extern const fadeloop_scheme fadeloop_plugin;

/* Makes `scheme` write and read the reports. Its name and context must outlive every link made so. */
bool fadeloop_scenario_set_scheme(fadeloop_scenario *scenario, const fadeloop_scheme *scheme, fadeloop_error *error);

typedef struct {
    int users, tx_antennas, rx_antennas;
    int streams;                  /* of one user; the most, if the rank adapts */
    int subcarriers;              /* those in use */
    const double *frequencies_hz; /* [subcarrier], from the carrier */
    double frame_ms;
    uint64_t frames; /* link.frames; UINT64_MAX for unlimited */
} fadeloop_shape;

/* Checks the settings against each other, and gives a link's sizes. They last until the next call on the scenario. */
const fadeloop_shape *fadeloop_scenario_shape(fadeloop_scenario *scenario, fadeloop_error *error);

/* A link is a transmitter, and a channel and a receiver for each user. It gives the same counts as the daemons. */
typedef struct fadeloop_link fadeloop_link;

fadeloop_link *fadeloop_link_create(const fadeloop_scenario *scenario, fadeloop_error *error);
void fadeloop_link_destroy(fadeloop_link *link);

/* Passes frames until the link is done or `seconds` of real time have gone by, which may be INFINITY. */
bool fadeloop_link_run(fadeloop_link *link, double seconds, fadeloop_error *error);

/* Passes one frame, unless the link is done, and keeps it for fadeloop_link_frame. */
bool fadeloop_link_step(fadeloop_link *link, fadeloop_error *error);

/* Whether it has reached link.frames or its target of errors, or has failed. */
bool fadeloop_link_done(const fadeloop_link *link);

/* The result so far, as `fadeloop run --json` prints it. It lasts until the next call on the link. */
const char *fadeloop_link_result(fadeloop_link *link, fadeloop_error *error);

typedef struct {
    uint64_t number; /* from 1 */
    int user;
    double time_ms; /* link time at the frame's start */
    double age_ms;  /* since the sounding from which the precoders came */
    double noise;   /* the receiver's figure for the variance in one subcarrier */
    /* [subcarrier][rx][tx]: what the middle data symbol met, and what the receiver took it to be. */
    const fadeloop_complex *channel, *estimate;
    const fadeloop_complex *sounding;  /* likewise: its estimate at the frame's end, from which it reports */
    const fadeloop_complex *precoders; /* [subcarrier][tx][stream] */
    const uint8_t *report;             /* the report from which they came, one bit in each byte */
    uint64_t report_bits;              /* 0 in open loop */
    uint64_t bits, bit_errors, packets, packet_errors;
} fadeloop_frame;

/* What the latest fadeloop_link_step did for a user, until the next step or run. NULL if it counted no data for that
 * user, as in frame 0, which holds only training. */
const fadeloop_frame *fadeloop_link_frame(fadeloop_link *link, int user);

/* Writes the `channel` of `count` frames, from number `first` on, as [frame][subcarrier][rx][tx]. It runs no link. */
bool fadeloop_draw_channels(const fadeloop_scenario *scenario, int user, uint64_t first, int count,
                            fadeloop_complex *out, fadeloop_error *error);

/* A channel alone adds fading, offsets and noise to any samples, as `fadeloop-channel --in` does. */
typedef struct fadeloop_channel fadeloop_channel;

fadeloop_channel *fadeloop_channel_create(const fadeloop_scenario *scenario, int user, fadeloop_error *error);
void fadeloop_channel_destroy(fadeloop_channel *channel);

typedef struct {
    int tx_antennas, rx_antennas;
    int latency; /* samples by which the filters delay everything, on top of the paths' delays */
    double sample_rate_hz;
} fadeloop_channel_shape;

const fadeloop_channel_shape *fadeloop_channel_describe(const fadeloop_channel *channel);

/* Passes `count` samples for each antenna. Antenna a starts at in + a * in_stride, and likewise in `out`. Sets `*made`
 * to the samples written for each: `count`, or under a clock offset at most count + count / 500 + 2, for which `out`
 * must then have room. The state carries on, and the output does not depend on how the input is cut. */
bool fadeloop_channel_pass(fadeloop_channel *channel, const fadeloop_complex *in, int in_stride, int count,
                           fadeloop_complex *out, int out_stride, int *made, fadeloop_error *error);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif
#endif
