#include "common/coding/codec.h"

#include <string.h>

#include "common/coding/bits.h"
#include "common/coding/convolutional.h"
#include "common/coding/ldpc_fit.h"

struct fl_codec {
    int kind;
    fl_viterbi *viterbi;
    fl_ldpc *ldpc;
    uint8_t *bits; /* the data, one bit a byte */
};

const char *fl_code_name(int row) {
    static const char *const names[] = {"none", "conv", "ldpc"};
    return row >= 0 && row < FL_COUNT(names) ? names[row] : NULL;
}

const char *fl_code_rate_name(int row) {
    static const char *const names[FL_CODE_RATES] = {"1/2", "2/3", "3/4", "5/6"};
    return row >= 0 && row < FL_CODE_RATES ? names[row] : NULL;
}

double fl_code_rate(int row) {
    static const double rates[FL_CODE_RATES] = {1. / 2, 2. / 3, 3. / 4, 5. / 6};
    return rates[row];
}

int fl_code_data_bytes(int kind, int rate, int coded_bits) {
    if (kind == FL_CODE_CONV)
        return fl_convolutional_data_bytes(rate, coded_bits);
    return (kind == FL_CODE_LDPC ? fl_ldpc_fit_data_bits(rate, coded_bits) : coded_bits) / 8;
}

fl_codec *fl_codec_create(fl_arena *arena, int kind, int most_coded_bits, int ldpc_iterations, fl_error *error) {
    if (!fl_code_name(kind) || most_coded_bits < 0) {
        fl_error_set(error, FL_BAD_INPUT, "there is no code of kind %d and %d bits", kind, most_coded_bits);
        return NULL;
    }
    fl_codec *codec = fl_arena_object(arena, sizeof *codec, error);
    if (!codec)
        return NULL;
    codec->kind = kind;
    if (kind == FL_CODE_CONV) {
        codec->viterbi = fl_viterbi_create(arena, fl_dsp(), most_coded_bits, error);
        return codec->viterbi ? codec : NULL;
    }
    codec->bits = FL_NEW(arena, uint8_t, most_coded_bits);
    if (kind == FL_CODE_LDPC) {
        codec->ldpc = fl_ldpc_create(arena, fl_dsp(), fl_ldpc_corrected_min_sum(ldpc_iterations), error);
        return codec->ldpc ? codec : NULL;
    }
    return fl_arena_ok(arena, error) ? codec : NULL;
}

void fl_codec_encode(fl_codec *codec, int rate, const uint8_t *data, int coded_bits, uint8_t *bits) {
    const int bytes = fl_code_data_bytes(codec->kind, rate, coded_bits);
    if (codec->kind == FL_CODE_CONV) {
        fl_convolutional_encode(rate, data, coded_bits, bits);
    } else if (codec->kind == FL_CODE_LDPC) {
        fl_unpack_bits(data, bytes, codec->bits);
        fl_ldpc_fit_encode(rate, codec->bits, 8 * bytes, coded_bits, bits);
    } else {
        fl_unpack_bits(data, bytes, bits);
        memset(bits + 8 * bytes, 0, (size_t)(coded_bits - 8 * bytes));
    }
}

void fl_codec_decode(fl_codec *codec, int rate, const float *llr, int coded_bits, uint8_t *data) {
    if (codec->kind == FL_CODE_CONV) {
        fl_viterbi_decode(codec->viterbi, rate, llr, coded_bits, data);
        return;
    }
    const int bytes = fl_code_data_bytes(codec->kind, rate, coded_bits);
    if (codec->kind == FL_CODE_LDPC)
        fl_ldpc_fit_decode(codec->ldpc, rate, llr, coded_bits, 8 * bytes, codec->bits);
    else
        fl_harden(llr, 8 * bytes, codec->bits);
    fl_pack_bits(codec->bits, bytes, data);
}
