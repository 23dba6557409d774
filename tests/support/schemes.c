#include "tests/support/schemes.h"

#include "cli/runner/runner.h"
#include "common/coding/bit_fields.h"
#include "common/rules/resolve.h"

enum { SPACING = 8, FAULTY_CALL = 10 };

typedef struct {
    sign_scheme *shared;
    const fl_scheme_link *link;
    int calls;
} instance;

static void *create(void *context, fl_arena *home, const fl_scheme_link *link, fl_error *failure) {
    instance *self = fl_arena_object(home, sizeof *self, failure);
    if (self)
        *self = (instance){context, link, 0};
    ((sign_scheme *)context)->instances++;
    return self;
}

static report_record *record_of(const instance *self, uint16_t sequence) {
    return self->link->user == 0 && sequence < MOST_RECORDS ? &self->shared->reports[sequence] : NULL;
}

static uint64_t digest_of(const uint8_t *bits, size_t count) {
    uint64_t digest = 1;
    for (size_t i = 0; i < fl_bytes_for(count); i++)
        digest = 257 * digest + bits[i];
    return digest;
}

static bool strikes(const instance *self, scheme_fault fault) {
    return self->shared->fault == fault && self->calls == FAULTY_CALL;
}

static bool encode(void *object, const fl_scheme_sounding *sounding, uint8_t *bits, size_t *count, fl_error *failure) {
    instance *self = object;
    self->shared->calls_after_failure += strikes(self, ENCODE_FAILS);
    self->calls++;
    if (strikes(self, ENCODE_FAILS))
        return fl_fail(failure, "the encoder's own words");
    if (strikes(self, SAYS_TOO_MUCH))
        *count = self->link->most_bits + 1;
    if (self->calls % 5 == 0 || !sounding->may_report)
        return true;
    for (int k = 0; k < self->link->subcarriers; k += SPACING)
        for (int e = 0; e < self->link->tx * self->link->streams; e++) {
            const fl_cf h = fl_get(sounding->channel, e / self->link->tx, e % self->link->tx, k);
            fl_bits_put(bits, count, self->shared->blind ? (e + k) % 3 : 2 * (crealf(h) < 0) + (cimagf(h) > 0), 2);
        }
    *count += self->calls % 7;
    report_record *record = record_of(self, sounding->sequence);
    if (record) {
        record->sent_bits = *count;
        record->sent_digest = digest_of(bits, *count);
    }
    return true;
}

static fl_scheme_verdict decode(void *object, const fl_scheme_report *report, fl_matrices precoders,
                                fl_error *failure) {
    instance *self = object;
    self->shared->calls_after_failure += strikes(self, DECODE_FAILS);
    self->calls++;
    if (strikes(self, DECODE_FAILS)) {
        fl_error_set(failure, FL_FAILED, "the decoder's own words");
        return FL_SCHEME_FAILED;
    }
    size_t position = 0;
    for (int first = 0; first < precoders.count; first += SPACING)
        for (int e = 0; e < precoders.rows * precoders.columns; e++) {
            const int t = e % precoders.rows, s = e / precoders.rows,
                      signs = (int)fl_bits_take(report->bits, &position, 2);
            for (int k = first; k < FL_MIN(first + SPACING, precoders.count); k++)
                fl_put(precoders, t, s, k,
                       0.25F * fl_get(precoders, t, s, k) + CMPLXF(signs & 2 ? -1e9F : 1e9F, signs & 1 ? -1e9F : 1e9F));
        }
    if (strikes(self, GIVES_NAN))
        fl_put(precoders, 1, 0, 17, NAN);
    if (strikes(self, GIVES_ZERO))
        fl_clear(precoders);
    report_record *record = record_of(self, report->sequence);
    if (record) {
        record->decoded_bits = report->count;
        record->decoded_digest = digest_of(report->bits, report->count);
    }
    return FL_SCHEME_ACCEPTED;
}

static bool acknowledge(void *object, uint16_t sequence, bool accepted, fl_error *failure) {
    (void)failure;
    report_record *record = record_of(object, sequence);
    if (record) {
        record->acknowledgements++;
        record->accepted = accepted;
    }
    return true;
}

static bool extrapolate(void *object, double time, double sounded_at, fl_matrices precoders, fl_error *failure) {
    (void)precoders, (void)failure;
    const instance *self = object;
    self->shared->calls_after_failure += strikes(self, DECODE_FAILS);
    self->shared->extrapolations++;
    self->shared->age_sum += time - sounded_at;
    return true;
}

static bool forget(void *object, fl_error *failure) {
    (void)failure;
    ((instance *)object)->shared->forgotten++;
    return true;
}

sign_scheme *sign_scheme_create(void) {
    sign_scheme *s = FL_NEW(&arena, sign_scheme, 1);
    s->scheme = (fl_scheme){.name = "signs",
                            .context = s,
                            .create = create,
                            .encode = encode,
                            .decode = decode,
                            .acknowledge = acknowledge,
                            .extrapolate = extrapolate,
                            .forget = forget};
    return s;
}

fl_scenario *scenario_with(const fl_scheme *scheme, const char *assignments) {
    fl_scenario *scenario = FL_NEW(&arena, fl_scenario, 1);
    fl_scenario_defaults(scenario);
    for (char *rest = text("%s", assignments), *one = NULL; (one = strsep(&rest, " "));)
        assert_ok(!*one || fl_scenario_assign(scenario, one, &error));
    fl_scenario_use_scheme(scenario, scheme);
    return scenario;
}

static void release_json(void *json) {
    json_decref(json);
}

json_t *try_scheme(const fl_scheme *scheme, const char *assignments) {
    fl_scenario *scenario = scenario_with(scheme, assignments);
    json_t *result = fl_scenario_resolve(scenario, &error) ? fl_run_in_process(scenario, &error) : NULL;
    fl_arena_defer(&arena, release_json, result);
    return result;
}
