#include "tests/support/recordings.h"

process *start_wire(int antennas, const char *arguments) {
    const char *settings = text("channel.profile=awgn channel.awgn_matrix=identity channel.fading=static "
                                "channel.snr_db=inf link.tx_antennas=%d link.rx_antennas=%d",
                                antennas, antennas);
    return start("env -C %s fadeloop-channel /dev/null %s %s", scratch(""), as_options(settings), arguments);
}

char *assert_reads(const char *inputs, int antennas, const fl_cf *expected, size_t count) {
    const process *p = wire(antennas, text("%s --out -", inputs));
    assert_status(p, 0);
    size_t size = 0;
    const fl_cf *read = (const fl_cf *)read_file(p->out_path, &size);
    require(size == count * antennas * sizeof *read, "%s gave %zu bytes: %s", inputs, size, p->log);
    for (size_t i = 0; i < count * antennas; i++)
        require(read[i] == expected[i], "%s: value %zu was misread", inputs, i);
    return p->log;
}

fl_cf *ramp(size_t count) {
    fl_cf *samples = FL_NEW(&arena, fl_cf, count);
    for (size_t i = 0; i < count; i++)
        samples[i] = CMPLXF((float)(i % 200) - 100, i % 7) / 128;
    return samples;
}
