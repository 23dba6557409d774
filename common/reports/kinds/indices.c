/* One codebook index for each group, lowest frequency first. */
#include "common/ofdm/modulation.h"
#include "common/precoding/selector.h"
#include "common/precoding/thp_matrices.h"
#include "common/reports/precoding.h"

typedef struct {
    fl_codebook book;
    int width;
    int variants;  /* of each codeword that the selector searches */
    float *planes; /* the codewords' entries as in fl_matrices, one codeword after another */
    fl_selector *selector;
} indices;

/* Tomlinson-Harashima precoding is linear precoding of a + c by F B^-1, at the power that the modulo leaves. So the
 * joint choice of F and B is an ordinary search among those products. */
static void add_products(const fl_codebook *book, fl_codebook *products, int variant, int bits) {
    const int n = book->streams, variants = products->size / book->size;
    fl_cd b[FL_SQUARE_ENTRIES], inverse[FL_SQUARE_ENTRIES], covariance[FL_SQUARE_ENTRIES];
    fl_triangular_codeword(n, variants, variant, b);
    fl_triangular_inverse(b, n, inverse);
    fl_triangular_covariance(b, n, bits, covariance);
    for (int c = 0; c < book->size; c++) {
        const fl_cd *f = fl_codeword(book, c);
        const double scale = sqrt(n / fl_sent_power(f, book->tx, n, covariance));
        fl_cd *product = fl_codeword(products, c * variants + variant);
        fl_product(f, inverse, book->tx, n, n, product);
        for (int e = 0; e < book->tx * n; e++)
            product[e] *= scale;
    }
}

static bool start_selector(indices *self, const fl_precoding *p, fl_arena *arena, const fl_scenario *scenario,
                           fl_error *error) {
    fl_codebook searched = self->book;
    if (self->variants > 1) {
        searched.size *= self->variants;
        searched.entries = FL_NEW(arena, fl_cd, searched.size * p->tx * p->streams);
        if (!fl_arena_ok(arena, error))
            return false;
        for (int variant = 0; variant < self->variants; variant++)
            add_products(&self->book, &searched, variant, fl_modulation_bits(scenario->link.modulation));
    }
    self->selector = fl_selector_create(arena, scenario, &searched, p->groups, error);
    return self->selector != NULL;
}

static bool prepare(fl_part *part, fl_arena *arena, const fl_scenario *scenario, fl_error *error) {
    fl_precoding *p = part->precoding;
    indices *self = part->state = fl_arena_object(arena, sizeof *self, error);
    if (!self || !fl_codebook_load(&self->book, arena, scenario, p->streams, error))
        return false;
    const int entries = p->tx * p->streams;
    self->width = fl_index_width(self->book.size);
    self->variants = scenario->precoder.type == FL_PRECODER_THP ? 1 << scenario->precoder.thp_bits : 1;
    const int weights = p->tx > FL_MAX_SMALL_ARRAY ? entries : entries * entries;
    if ((double)self->variants * self->book.size * weights > FL_MOST_SEARCH_WEIGHTS)
        return fl_scenario_reject(scenario, "precoder.thp_bits", error,
                                  "with %d codewords of this shape makes too large a joint search", self->book.size);
    self->planes = FL_NEW(arena, float, 2 * entries * self->book.size);
    if (!fl_arena_ok(arena, error))
        return false;
    for (int c = 0; c < self->book.size; c++)
        fl_lane_put((fl_matrices){p->tx, p->streams, 1, 1, &self->planes[2 * entries * c]}, 0,
                    fl_codeword(&self->book, c), 1);
    part->bits = (size_t)p->groups.count * (size_t)self->width;
    p->digest = fl_codebook_digest(&self->book);
    return !p->chooses || start_selector(self, p, arena, scenario, error);
}

static void choose(const fl_part *part, fl_matrices channel, float noise, uint8_t *payload) {
    const indices *self = part->state;
    const int32_t *picks = fl_selector_pick(self->selector, channel, noise);
    for (int g = 0; g < part->precoding->groups.count; g++)
        fl_index_put(payload, part->position, self->width, g, picks[g] / self->variants);
}

static bool valid(const fl_part *part, const uint8_t *payload) {
    return fl_indices_below(payload, part->position, part->precoding->groups.count,
                            ((const indices *)part->state)->book.size);
}

static void apply(const fl_part *part, const uint8_t *payload) {
    const indices *self = part->state;
    const fl_matrices anchors = part->precoding->anchors;
    const int planes = 2 * anchors.rows * anchors.columns;
    for (int g = 0; g < anchors.count; g++) {
        const float *codeword = &self->planes[planes * fl_index_at(payload, part->position, self->width, g)];
        for (int plane = 0; plane < planes; plane++)
            anchors.data[plane * anchors.stride + g] = codeword[plane];
    }
}

const fl_part_kind fl_part_indices = {.prepare = prepare, .choose = choose, .valid = valid, .apply = apply};

static bool applies_criterion(const fl_scenario *s) {
    return s->link.streams != FL_STREAMS_AUTO;
}

static bool has_feedback_matrix(const fl_scenario *s) {
    return s->precoder.type == FL_PRECODER_THP;
}

/* A file reads all but the first, since it has a size of its own. */
static const fl_read reads[] = {{.key = "precoder.codebook_size"},
                                {.key = "precoder.adaptation"},
                                {"precoder.criterion", applies_criterion, "link.streams is a number"},
                                {"precoder.thp_bits", has_feedback_matrix, "precoder.type = thp"},
                                FL_READS_GROUPS,
                                {0}};

#define GENERATED(source)                                                                                              \
    {                                                                                                                  \
        .name = (source), .anchors = &fl_part_indices, .reads = reads, .ordered_anchors = &fl_part_columns,            \
        .planned_anchors = &fl_part_planned, .subspaces = true, .generated = true                                      \
    }

const fl_report_kind fl_report_packed = GENERATED("packed"), fl_report_rotation = GENERATED("rotation");

const fl_report_kind fl_report_file = {
    .anchors = &fl_part_indices, .reads = &reads[1], .subspaces = true, .large_arrays = true, .one_rank = true};
