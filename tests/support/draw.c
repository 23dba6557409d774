#include "tests/support/draw.h"

#include "common/base/text.h"
#include "tests/support/support.h"

const char *draw(fl_rng *rng, const choice *choices, int count) {
    char settings[2048] = "";
    for (const choice *c = choices; c < choices + count; c++) {
        const char *values[8] = {0};
        int known = 0;
        for (char *rest = text("%s", c->values); rest;)
            values[known++] = strsep(&rest, " ");
        if (fl_rng_uniform(rng) < c->chance)
            fl_append(settings, sizeof settings, " %s=%s", c->key, values[(int)(fl_rng_uniform(rng) * known)]);
    }
    return text("%s", settings);
}

int depth(void) {
    const char *given = getenv("FADELOOP_DEPTH");
    const int times = given ? (int)strtol(given, NULL, 10) : 1;
    require(times > 0, "FADELOOP_DEPTH is no positive number");
    return times;
}
