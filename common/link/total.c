/* The result of several users together. */
#include "common/link/result.h"

#include <string.h>

typedef enum { SUM, LARGEST, MEAN, COMMON } rule;

static rule rule_for(const char *field) {
    static const struct {
        const char *field;
        rule rule;
    } rules[] = {{"frames", LARGEST},
                 {"frames_settling", LARGEST},
                 {"emulated_seconds", LARGEST},
                 {"wall_seconds", LARGEST},
                 {"feedback_bits_per_report", LARGEST},
                 {"changes", LARGEST},
                 {"late_frames", LARGEST},
                 {"real_time_factor", MEAN},
                 {"mean_feedback_age_ms", MEAN},
                 {"mean_rank", MEAN},
                 {"mean_mcs", MEAN},
                 {"sgcs", MEAN},
                 {"snr_db", COMMON},
                 {"ebn0_db", COMMON}};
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

/* The mean of the users' values, each with the weight of its field `count`. */
static double weighted(const json_t *total, const json_t *users, const char *field, const char *count, bool in_db) {
    double sum = fl_result_number(total, count) > 0 ? 0 : nan("");
    size_t u = 0;
    const json_t *user = NULL;
    json_array_foreach (users, u, user) {
        const double share = fl_result_number(user, count) / fl_result_number(total, count);
        if (share > 0)
            sum += share * (in_db ? fl_from_db(fl_result_number(user, field)) : fl_result_number(user, field));
    }
    return in_db ? 10 * log10(sum) : sum;
}

typedef struct {
    const char *errors, *count, *rate, *low, *high;
} rate_fields;

/* Users fade independently, so the halves of their intervals add as squares. */
static void put_rate(json_t *total, const json_t *users, rate_fields f) {
    const double count = fl_result_number(total, f.count), rate = fl_result_number(total, f.errors) / count;
    double below = 0, above = 0;
    size_t u = 0;
    const json_t *user = NULL;
    json_array_foreach (users, u, user) {
        const double share = fl_result_number(user, f.count) / count, own = fl_result_number(user, f.rate);
        if (share > 0) {
            below += pow(share * (own - fl_result_number(user, f.low)), 2);
            above += pow(share * (fl_result_number(user, f.high) - own), 2);
        }
    }
    fl_result_put(total, f.rate, rate);
    fl_result_put(total, f.low, rate - fmin(sqrt(below), rate));
    fl_result_put(total, f.high, rate + sqrt(above));
}

static void put_whether_all(json_t *total, const json_t *users, const char *field) {
    bool all = true;
    for (size_t u = 0; u < json_array_size(users); u++)
        all &= json_is_true(json_object_get(json_array_get(users, u), field));
    json_object_set_new(total, field, json_boolean(all));
}

static void put_rates(json_t *total, const json_t *users) {
    put_rate(total, users, (rate_fields){"bit_errors", "bits", "ber", "ber_low", "ber_high"});
    put_rate(total, users, (rate_fields){"packet_errors", "packets", "per", "per_low", "per_high"});
    fl_result_put(total, "evm_db", weighted(total, users, "evm_db", "bits", true));
    if (json_object_get(total, "raw_ber"))
        fl_result_put(total, "raw_ber", weighted(total, users, "raw_ber", "raw_bits", false));
    put_whether_all(total, users, "reproducible");
    put_whether_all(total, users, "complete");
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
    if (json_object_size(total) != json_object_size(first)) {
        json_decref(total);
        return NULL;
    }
    put_rates(total, users);
    json_object_set(total, "users", users);
    return total;
}
