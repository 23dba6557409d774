#include "common/reports/plain_scheme.h"

#include "common/ofdm/layout.h"
#include "common/reports/arrays.h"

typedef struct {
    const fl_plain_scheme *plain;
    void *own; /* the user's instance */
    fl_plain_link link;
    double ms_per_sample;
    fl_cf *values; /* the channel or the precoders, by the end */
    uint8_t *bits;
    uint64_t made, acknowledged; /* reports */
} instance;

/* Gives the user's function an error that will do even if it writes nothing there. */
static fl_error *prepared(fl_error *error) {
    error->status = FL_FAILED;
    *error->message = '\0';
    return error;
}

static bool blame(const instance *self, const char *function, fl_error *error) {
    error->message[sizeof error->message - 1] = '\0';
    if (error->status != FL_BAD_INPUT)
        error->status = FL_FAILED;
    if (!*error->message)
        fl_error_set(error, error->status, "it failed, and gave no message");
    fl_error_prefix(error, "scheme %s: %s", self->plain->name, function);
    return false;
}

static void destroy(void *object) {
    const instance *self = object;
    self->plain->destroy(self->own);
}

static void *create(void *context, fl_arena *arena, const fl_scheme_link *link, fl_error *error) {
    const fl_layout l = fl_layout_of(link->scenario);
    const double rate = link->scenario->ofdm.sample_rate_hz;
    const int entries = link->tx * (link->at_transmitter ? link->streams : link->rx);
    double *frequencies = FL_NEW(arena, double, link->subcarriers);
    fl_cf *values = FL_NEW(arena, fl_cf, link->subcarriers * entries);
    uint8_t *bits = FL_NEW(arena, uint8_t, link->most_bits);
    instance *self = fl_arena_object(arena, sizeof *self, error);
    if (!self)
        return NULL;
    for (int k = 0; k < link->subcarriers; k++)
        frequencies[k] = fl_frequency(&l, link->first + k) * rate / l.fft;
    *self = (instance){.plain = context,
                       .own = &self->link,
                       .link = {link->user, link->at_transmitter, link->subcarriers, link->tx, link->rx, link->streams,
                                frequencies, 1e3 * link->frame_samples / rate, link->most_bits, 0},
                       .ms_per_sample = 1e3 / rate,
                       .values = values,
                       .bits = bits};
    if (self->plain->create && !self->plain->create(self->plain->context, &self->link, &self->own, prepared(error))) {
        blame(self, "create", error);
        return NULL;
    }
    if (self->plain->destroy)
        fl_arena_defer(arena, destroy, self);
    return fl_arena_ok(arena, error) ? self : NULL;
}

static bool encode(void *object, const fl_scheme_sounding *sounding, uint8_t *bits, size_t *count, fl_error *error) {
    instance *self = object;
    fl_matrices_to_array(sounding->channel, self->values);
    self->link.sounded_ms = sounding->sounded_at * self->ms_per_sample;
    if (!self->plain->encode(self->own, self->values, (double)sounding->noise, self->bits, count, prepared(error)))
        return blame(self, "encode", error);
    if (*count > self->link.most_bits)
        return fl_reject(error, "scheme %s: encode gave %zu bits, but a report holds at most %zu", self->plain->name,
                         *count, self->link.most_bits);
    for (size_t i = 0; i < *count; i++) {
        if (self->bits[i] > 1)
            return fl_reject(error, "scheme %s: encode gave %d as bit %zu; each byte must be 0 or 1", self->plain->name,
                             self->bits[i], i);
        bits[i / 8] |= (uint8_t)(self->bits[i] << (7 - i % 8));
    }
    self->made += *count > 0;
    return true;
}

static fl_scheme_verdict decode(void *object, const fl_scheme_report *report, fl_matrices precoders, fl_error *error) {
    instance *self = object;
    fl_bits_spread(report->bits, report->count, self->bits);
    self->link.sounded_ms = report->sounded_at * self->ms_per_sample;
    if (!self->plain->decode(self->own, self->bits, report->count, self->values, prepared(error))) {
        blame(self, "decode", error);
        return FL_SCHEME_FAILED;
    }
    fl_matrices_from_array(self->values, precoders);
    return FL_SCHEME_ACCEPTED;
}

static bool acknowledge(void *object, uint16_t sequence, bool accepted, fl_error *error) {
    (void)sequence; /* each report comes once, and in order */
    instance *self = object;
    return self->plain->acknowledge(self->own, self->acknowledged++, accepted, prepared(error)) ||
           blame(self, "acknowledge", error);
}

static bool extrapolate(void *object, double time, double sounded_at, fl_matrices precoders, fl_error *error) {
    const instance *self = object;
    if (!self->plain->extrapolate(self->own, (time - sounded_at) * self->ms_per_sample, self->values, prepared(error)))
        return blame(self, "extrapolate", error);
    fl_matrices_from_array(self->values, precoders);
    return true;
}

static bool forget(void *object, fl_error *error) {
    instance *self = object;
    self->acknowledged = self->made;
    return !self->plain->reset || self->plain->reset(self->own, prepared(error)) || blame(self, "reset", error);
}

bool fl_plain_scheme_check(const fl_plain_scheme *plain, fl_error *error) {
    return (plain->name && plain->encode && plain->decode) ||
           fl_reject(error, "a scheme needs a name, an encode function and a decode function");
}

const fl_scheme *fl_plain_scheme_adapt(fl_arena *arena, const fl_plain_scheme *plain, fl_error *error) {
    fl_plain_scheme *copy = FL_NEW(arena, fl_plain_scheme, 1);
    fl_scheme *scheme = fl_arena_object(arena, sizeof *scheme, error);
    if (!scheme || !fl_plain_scheme_check(plain, error))
        return NULL;
    *copy = *plain;
    *scheme = (fl_scheme){.name = plain->name,
                          .context = copy,
                          .create = create,
                          .encode = encode,
                          .decode = decode,
                          .acknowledge = plain->acknowledge ? acknowledge : NULL,
                          .extrapolate = plain->extrapolate ? extrapolate : NULL,
                          .forget = forget};
    return scheme;
}
