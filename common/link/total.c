/* The result of several users together. */
#include "common/link/result.h"

#include <string.h>

typedef enum { SUM, LARGEST, MEAN, COMMON } rule;

static rule rule_for(const char *field) {
    static const struct {
        const char *field;
        rule rule;
    } rules[] = {{"frames", LARGEST},        {"emulated_seconds", LARGEST},
                 {"wall_seconds", LARGEST},  {"feedback_bits_per_report", LARGEST},
                 {"changes", LARGEST},       {"late_frames", LARGEST},
                 {"real_time_factor", MEAN}, {"mean_feedback_age_ms", MEAN},
                 {"snr_db", COMMON},         {"ebn0_db", COMMON}};
    for (int i = 0; i < FL_COUNT(rules); i++)
        if (strcmp(field, rules[i].field) == 0)
            return rules[i].rule;
    return SUM;
}

static double combine(const json_t *users, const char *field) {
    const rule how = rule_for(field);
    double total = fl_result_number(json_array_get(users, 0), field);
    for (size_t u = 1; u < json_array_size(users); u++) {
        const double value = fl_result_number(json_array_get(users, u), field);
        total = how == LARGEST ? fmax(total, value) : how != COMMON ? total + value : total == value ? total : nan("");
    }
    return how == MEAN ? total / (double)json_array_size(users) : total;
}

/* Users fade independently, so the halves of their intervals add as squares. */
static void put_rates(json_t *total, const json_t *users) {
    const double bits = fl_result_number(total, "bits"), ber = fl_result_number(total, "bit_errors") / bits;
    double below = 0, above = 0, error_energy = 0;
    bool complete = true, reproducible = true;
    size_t u = 0;
    const json_t *user = NULL;
    json_array_foreach (users, u, user) {
        const double share = fl_result_number(user, "bits") / bits, own = fl_result_number(user, "ber");
        complete &= json_is_true(json_object_get(user, "complete"));
        reproducible &= json_is_true(json_object_get(user, "reproducible"));
        if (share > 0) {
            below += pow(share * (own - fl_result_number(user, "ber_low")), 2);
            above += pow(share * (fl_result_number(user, "ber_high") - own), 2);
            error_energy += share * fl_from_db(fl_result_number(user, "evm_db"));
        }
    }
    fl_result_put(total, "ber", ber);
    fl_result_put(total, "ber_low", ber - fmin(sqrt(below), ber));
    fl_result_put(total, "ber_high", ber + sqrt(above));
    fl_result_put(total, "evm_db", 10 * log10(error_energy));
    json_object_set_new(total, "reproducible", json_boolean(reproducible));
    json_object_set_new(total, "complete", json_boolean(complete));
}

json_t *fl_result_total(json_t *users) {
    json_t *first = json_array_get(users, 0), *value = NULL;
    if (json_array_size(users) == 1)
        return json_incref(first);
    json_t *total = first ? json_object() : NULL;
    const char *field = NULL;
    json_object_foreach (first, field, value) {
        if (json_is_integer(value))
            json_object_set_new(total, field, json_integer(llround(combine(users, field))));
        else
            fl_result_put(total, field, combine(users, field));
    }
    put_rates(total, users);
    json_object_set(total, "users", users);
    return total;
}
