#include "common/base/units.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/base/basics.h"

/* The power of ten in `text` if it is `base` after an SI prefix, or after none. Seconds come only in fractions and the
 * other units only in multiples, so case does not matter; but "mHz" is spelt like millihertz, and is refused. */
static bool prefixed(const char *text, const char *base, int *exponent) {
    static const struct {
        const char *prefix;
        int exponent;
    } prefixes[] = {{"", 0},   {"k", 3},       {"M", 6},       {"G", 9},       {"m", -3},
                    {"u", -6}, {"\u00b5", -6}, {"\u03bc", -6}, {"\u039c", -6}, {"n", -9}};
    if (strcmp(text, "mHz") == 0)
        return false;
    for (int i = 0; i < FL_COUNT(prefixes); i++) {
        const size_t length = strlen(prefixes[i].prefix);
        const bool usual = prefixes[i].exponent == 0 || (prefixes[i].exponent < 0) == (strcmp(base, "s") == 0);
        if (usual && strncasecmp(text, prefixes[i].prefix, length) == 0 && strcasecmp(text + length, base) == 0) {
            *exponent = prefixes[i].exponent;
            return true;
        }
    }
    return false;
}

/* The power of ten that turns a value written with `suffix` into `unit`. */
static bool unit_exponent(const char *suffix, const char *unit, int *exponent) {
    static const char *const synonyms[][2] = {{"bps", "bit/s"}, {"Hz", "Sps"}, {"deg", "\u00b0"}};
    int own = 0;
    if (strcmp(unit, "%") == 0) {
        *exponent = -2;
        return strcmp(suffix, "%") == 0;
    }
    if (prefixed(unit, "s", &own) && prefixed(suffix, "s", exponent)) {
        *exponent -= own;
        return true;
    }
    for (int i = 0; i < FL_COUNT(synonyms); i++)
        if (strcmp(unit, synonyms[i][0]) == 0 && prefixed(suffix, synonyms[i][1], exponent))
            return true;
    return prefixed(suffix, unit, exponent);
}

bool fl_parse_number(const char *text, const char *unit, double *value) {
    char *end = NULL;
    *value = strtod(text, &end);
    if (end == text || !isfinite(*value) || strcspn(text, "xX") < (size_t)(end - text))
        return false;
    while (isspace((unsigned char)*end))
        end++;
    if (!*end)
        return true;
    int exponent = 0;
    if (!unit || !unit_exponent(end, unit, &exponent))
        return false;
    /* Through decimal text, so that "15.36 MHz" is the very double that 15.36e6 is. */
    char scaled[40];
    snprintf(scaled, sizeof scaled, "%.15g", *value * pow(10, exponent));
    *value = strtod(scaled, NULL);
    return isfinite(*value);
}
