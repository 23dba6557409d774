#include "rx/drawing.h"

void fl_draw_constellation(const fl_payload *payload, fl_matrices estimates, fl_picture *picture) {
    const int lanes = estimates.rows * estimates.count, all = lanes * (estimates.columns - 2 * payload->spare);
    const int wanted = FL_MIN(all, FL_PICTURE_POINTS);
    picture->points = 0;
    for (int i = 0; i < wanted; i++) {
        const int at = (int)((int64_t)i * all / wanted), row = at % lanes / estimates.count, k = at % estimates.count;
        if (payload->bits[row * estimates.stride + k])
            picture->constellation[picture->points++] = fl_get(estimates, row, payload->spare + at / lanes, k);
    }
}

void fl_draw_response(fl_matrices sounding, fl_picture *picture) {
    picture->antennas = FL_MIN(sounding.columns, FL_PICTURE_ANTENNAS);
    picture->subcarriers = sounding.count;
    picture->bins = FL_MIN(sounding.count, FL_PICTURE_BINS);
    for (int t = 0; t < picture->antennas; t++)
        for (int bin = 0; bin < picture->bins; bin++) {
            double power = 0;
            for (int r = 0; r < sounding.rows; r++)
                power += fl_power(fl_get(sounding, r, t, bin * sounding.count / picture->bins));
            picture->gain_db[t][bin] = (float)(10 * log10(power / sounding.rows));
        }
}

void fl_draw_codewords(const fl_precoding *precoding, fl_picture *picture) {
    const fl_part *part = precoding->parts;
    const int groups = precoding->groups.count;
    if (part->kind != &fl_part_indices)
        return;
    const int width = (int)part->bits / groups;
    picture->codebook_size = 1 << width;
    picture->groups = FL_MIN(groups, FL_PICTURE_BINS);
    for (int i = 0; i < picture->groups; i++)
        picture->codewords[i] = fl_index_at(precoding->has_report ? precoding->in_use : NULL, part->position, width,
                                            i * groups / picture->groups);
}
