#include "common/coding/ldpc_fit.h"

#include "common/coding/codec.h"

typedef struct {
    fl_ldpc_code code;
    int words;
} plan;

/* One codeword's share. It is sent as its data, the start of each parity column, and its data again. */
typedef struct {
    int data, parity[FL_LDPC_ROWS], repeated;
} share;

int fl_ldpc_fit_data_bits(int rate, int coded_bits) {
    return (int)((int64_t)coded_bits * fl_ldpc_data_bits(fl_ldpc_code_of(FL_LDPC_SHORTEST, rate)) / FL_LDPC_SHORTEST);
}

static plan plan_for(int rate, int coded_bits) {
    const int words = FL_MAX((coded_bits + FL_LDPC_LONGEST - 1) / FL_LDPC_LONGEST, 1);
    const int length = fl_round_up(FL_MAX((coded_bits + words - 1) / words, 1), FL_LDPC_SHORTEST);
    const int parity = coded_bits - fl_ldpc_fit_data_bits(rate, coded_bits);
    while (rate + 1 < FL_CODE_RATES &&
           words * (length - fl_ldpc_data_bits(fl_ldpc_code_of(length, rate + 1))) >= parity)
        rate++;
    return (plan){fl_ldpc_code_of(length, rate), words};
}

static int part_of(int total, int parts, int index) {
    return total / parts + (index < total % parts);
}

static share share_of(plan p, int data_bits, int coded_bits, int word) {
    share s = {.data = part_of(data_bits, p.words, word)};
    const int spare = part_of(coded_bits - data_bits, p.words, word) - p.code.rows * p.code.size;
    int excess = FL_MAX(-spare, 0);
    s.repeated = FL_MAX(spare, 0);
    /* Columns 1, 3, 5 ... go first, then 2, 6, 10, and so on. Column 0 goes last. */
    for (int gap = 1; gap < p.code.rows; gap *= 2)
        for (int column = gap; column < p.code.rows; column += 2 * gap) {
            s.parity[column] = FL_MAX(p.code.size - excess, 0);
            excess -= p.code.size - s.parity[column];
        }
    s.parity[0] = p.code.size - excess;
    return s;
}

void fl_ldpc_fit_encode(int rate, const uint8_t *data, int data_bits, int coded_bits, uint8_t *bits) {
    const plan p = plan_for(rate, coded_bits);
    const int full = fl_ldpc_data_bits(p.code);
    uint8_t word[FL_LDPC_LONGEST];
    for (int w = 0; w < p.words; w++) {
        const share s = share_of(p, data_bits, coded_bits, w);
        memcpy(word, data, (size_t)s.data);
        memset(word + s.data, 0, (size_t)(full - s.data));
        fl_ldpc_encode(p.code, word);
        bits = mempcpy(bits, word, (size_t)s.data);
        for (int column = 0; column < p.code.rows; column++)
            bits = mempcpy(bits, word + full + column * p.code.size, (size_t)s.parity[column]);
        bits = mempcpy(bits, word, (size_t)s.repeated);
        data += s.data;
    }
}

static float sum_of_llrs(float a, float b) {
    return (isnan(a) ? 0 : a) + (isnan(b) ? 0 : b);
}

void fl_ldpc_fit_decode(fl_ldpc *ldpc, int rate, const float *llr, int coded_bits, int data_bits, uint8_t *data) {
    const plan p = plan_for(rate, coded_bits);
    const int full = fl_ldpc_data_bits(p.code);
    float word[FL_LDPC_LONGEST];
    uint8_t decided[FL_LDPC_LONGEST];
    for (int w = 0; w < p.words; w++) {
        const share s = share_of(p, data_bits, coded_bits, w);
        memcpy(word, llr, (size_t)s.data * sizeof *llr);
        llr += s.data;
        for (int i = s.data; i < full; i++)
            word[i] = INFINITY;
        memset(word + full, 0, (size_t)(p.code.rows * p.code.size) * sizeof *word);
        for (int column = 0; column < p.code.rows; column++) {
            memcpy(word + full + column * p.code.size, llr, (size_t)s.parity[column] * sizeof *llr);
            llr += s.parity[column];
        }
        for (int i = 0; i < s.repeated; i++)
            word[i] = sum_of_llrs(word[i], *llr++);
        fl_ldpc_decode(ldpc, p.code, word, decided);
        data = mempcpy(data, decided, (size_t)s.data);
    }
}
