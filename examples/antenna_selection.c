/* A feedback scheme in C: the receiver names the transmit antennas that it hears best, and each sends one stream.
 *
 * As a program:
 *   cc antenna_selection.c $(pkg-config --cflags --libs fadeloop) -o antenna_selection && ./antenna_selection
 * Or for the daemons:
 *   cc -shared -fPIC antenna_selection.c $(pkg-config --cflags --libs fadeloop) -o antenna_selection.so
 *   fadeloop run demo --scheme antenna_selection.so
 */
#include <complex.h>
#include <fadeloop.h>
#include <stdio.h>
#include <string.h>

static float gain_of(const fadeloop_scheme_link *link, const fadeloop_complex *channel, int antenna) {
    float sum = 0;
    for (int i = 0; i < link->subcarriers * link->rx_antennas; i++) {
        const fadeloop_complex h = channel[i * link->tx_antennas + antenna];
        sum += crealf(h * conjf(h));
    }
    return sum;
}

/* One bit for each antenna. The scheme has no `create`, so its instance is the link. */
static bool encode(void *instance, const fadeloop_complex *channel, double noise, uint8_t *bits, size_t *count,
                   fadeloop_error *error) {
    (void)noise, (void)error;
    const fadeloop_scheme_link *link = instance;
    *count = (size_t)link->tx_antennas;
    memset(bits, 0, *count);
    for (int stream = 0; stream < link->streams; stream++) {
        int best = -1;
        for (int a = 0; a < link->tx_antennas; a++)
            if (!bits[a] && (best < 0 || gain_of(link, channel, a) > gain_of(link, channel, best)))
                best = a;
        bits[best] = 1;
    }
    return true;
}

static bool decode(void *instance, const uint8_t *bits, size_t count, fadeloop_complex *precoders,
                   fadeloop_error *error) {
    (void)error;
    const fadeloop_scheme_link *link = instance;
    for (int k = 0; k < link->subcarriers; k++)
        for (int a = 0, chosen = 0; a < (int)count; chosen += bits[a++])
            for (int stream = 0; stream < link->streams; stream++)
                *precoders++ = bits[a] && stream == chosen;
    return true;
}

const fadeloop_scheme fadeloop_plugin = {.name = "antenna selection", .encode = encode, .decode = decode};

static void show_warning(const char *message, void *context) {
    (void)context;
    fprintf(stderr, "warning: %s\n", message);
}

static bool run(fadeloop_link *link, fadeloop_error *error) {
    while (!fadeloop_link_done(link)) {
        if (!fadeloop_link_step(link, error))
            return false;
        const fadeloop_frame *frame = fadeloop_link_frame(link, 0);
        if (frame && frame->number % 500 == 0)
            printf("frame %4d: %3d bit errors, from a report that was %.2f ms old\n", (int)frame->number,
                   (int)frame->bit_errors, frame->age_ms);
    }
    const char *result = fadeloop_link_result(link, error);
    if (result)
        puts(result);
    return result != NULL;
}

int main(void) {
    fadeloop_error error;
    fadeloop_link *link = NULL;
    fadeloop_scenario *scenario = fadeloop_scenario_create("demo", show_warning, NULL, &error);
    if (scenario && fadeloop_scenario_set(scenario, "link.frames", "2000", &error) &&
        fadeloop_scenario_set_scheme(scenario, &fadeloop_plugin, &error))
        link = fadeloop_link_create(scenario, &error);
    const bool ok = link && run(link, &error);
    if (!ok)
        fprintf(stderr, "%s\n", error.message);
    fadeloop_link_destroy(link);
    fadeloop_scenario_destroy(scenario);
    return ok ? 0 : error.status;
}
