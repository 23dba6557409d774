/* A link's letter, and bytes that flip the bits of its reports' payloads, which then get a right CRC. Whatever a report
 * says, the transmitter sends finite samples and the receiver can follow. Accepted if no report counts as damaged. */
#include <string.h>

#include "common/dsp/kernels.h"
#include "common/link/report.h"
#include "tests/fuzz/cores.h"

enum { MOST_BYTES = 1024, PADDING = 7 };

/* A CRC that holds for some bits also holds with zeros after them, so the shortest length stands for the true one. */
static size_t open_report(trial *t, const fl_report *report, uint16_t *sequence, uint8_t *payload) {
    size_t bits = (size_t)FL_MAX((int)(8 * report->bytes) - FL_REPORT_OVERHEAD - PADDING, 0);
    while (!fl_report_open(report->bits, bits, sequence, payload))
        promise(t, ++bits + FL_REPORT_OVERHEAD <= 8 * report->bytes);
    return bits;
}

/* Flipped bits may call for another length, which is found by trying. */
static bool enter_tampered(trial *t, fl_feedback_link *link, const fl_report *report) {
    uint8_t payload[MOST_BYTES] = {0}, sealed[MOST_BYTES], opened[MOST_BYTES] = {0};
    uint16_t sequence = 0;
    const size_t own_bits = open_report(t, report, &sequence, opened);
    for (size_t i = 0; i < fl_bytes_for(own_bits); i++)
        opened[i] ^= take_byte(t);
    for (size_t attempt = 0; attempt < 2 * report->bytes; attempt++) {
        const size_t bits = attempt ? 8 * attempt - PADDING : own_bits;
        size_t position = 0;
        memset(payload, 0, fl_bytes_for(bits));
        fl_bits_copy(payload, &position, opened, 0, bits);
        memset(sealed, 0, sizeof sealed);
        fl_report_seal(sealed, sequence, payload, bits);
        fl_report tampered = *report;
        tampered.bits = sealed;
        tampered.bytes = attempt ? fl_bytes_for(bits + FL_REPORT_OVERHEAD) : report->bytes;
        if (fl_feedback_link_enter(link, &tampered, &t->error))
            return true;
    }
    return false;
}

bool fuzz_report(trial *t) {
    const fl_scenario *scenario = small_link(take_byte(t));
    const cores c = cores_of(t, scenario);
    const fl_counts *counts = fl_receiver_counts(c.receiver);
    while (!counts->complete) {
        const fl_frame *frame = fl_transmitter_next(c.transmitter);
        promise(t, frame && fl_dsp()->first_wild(frame->samples, scenario->link.tx_antennas * frame->count) < 0);
        frame = fl_link_channel_pass(c.link_channel, frame, &t->error);
        promise(t, cores_receive(&c, frame, &t->error));
        for (const fl_report *report = NULL; (report = fl_receiver_next_report(c.receiver));)
            if (!enter_tampered(t, c.feedback, report))
                return false;
        fl_feedback_link_progress(c.feedback, fl_receiver_time(c.receiver));
    }
    return counts->fates.damaged == 0 || fl_fail(&t->error, "a report was dropped as damaged");
}
