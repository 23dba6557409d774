/* A figure as gnuplot commands. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "cli/plot/closed_form.h"
#include "cli/plot/figure.h"
#include "cli/study/definition.h"
#include "cli/study/owned.h"

enum { FORM_STEPS = 200, MOST_GAPS = 8 };

/* Okabe and Ito's colours, which colour-blind readers tell apart, with grey for their faint yellow. Shapes tell the
 * curves apart in grey. */
static const char *const colours[] = {"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                      "#E69F00", "#56B4E9", "#000000", "#999999"};
static const int shapes[] = {7, 5, 9, 13, 6, 4, 8, 12, 11};
#define BOUND_SHAPE "10"

typedef struct {
    double low, high;
} span;

/* What a curve has to draw. */
typedef struct {
    bool points, bounds, form;
} parts;

typedef struct {
    const fl_figure *figure;
    FILE *out;
    span x, y;
    parts *has; /* for each curve */
} drawing;

/* In octal, so that no quote, backtick or macro reaches gnuplot's parser. A tick's label is a printf format. A space of
 * no width breaks up the sequences that gnuplot's SVG would pass on as markup. */
static void quote(FILE *out, const char *text, bool tick) {
    json_t *as_utf8 = json_string(text);
    fputc('"', out);
    for (const char *c = text; *c; c++) {
        const unsigned char byte = (unsigned char)*c;
        if (byte >= 0x80)
            fputc(as_utf8 ? byte : '?', out);
        else if (isalnum(byte) || byte <= ' ')
            fputc(FL_MAX(byte, ' '), out);
        else
            fprintf(out, tick && byte == '%' ? "%%%%" : "\\0%03o", byte);
        if (strncmp(c, "&#", 2) == 0 || strncmp(c, "]>", 2) == 0 || strncmp(c, "\\U", 2) == 0)
            fputs("\u200b", out);
    }
    fputc('"', out);
    json_decref(as_utf8);
}

static void set_text(FILE *out, const char *what, const char *text, const char *more) {
    fprintf(out, "set %s ", what);
    quote(out, text, false);
    fprintf(out, " noenhanced %s\n", more);
}

static bool is_level(const fl_curve *curve) {
    return curve->baseline && curve->count == 1;
}

static void widen(span *s, double value) {
    *s = (span){fmin(s->low, value), fmax(s->high, value)};
}

static span padded(span s, bool logarithmic, double share) {
    if (s.low > s.high)
        s = (span){1, 1};
    if (logarithmic) {
        const double factor = s.high > s.low ? pow(s.high / s.low, share) : 2;
        return (span){s.low / factor, s.high * factor};
    }
    const double margin = s.high > s.low ? share * (s.high - s.low) : fmax(0.1 * fabs(s.low), 1);
    return (span){s.low - margin, s.high + margin};
}

static void find_ranges(drawing *d) {
    const fl_figure *f = d->figure;
    span bounds = d->x = d->y = (span){HUGE_VAL, -HUGE_VAL};
    for (int i = 0; i < f->curves.count; i++) {
        const fl_curve *curve = &f->curves.items[i];
        for (const fl_mark *m = curve->marks; m < curve->marks + curve->count; m++) {
            bool bound = false;
            const double y = fl_figure_height(f, m->row, &bound);
            if (isnan(y))
                continue;
            d->has[i].bounds |= bound;
            d->has[i].points |= !bound;
            widen(&d->x, is_level(curve) ? nan("") : m->x);
            widen(bound ? &bounds : &d->y, y);
            widen(bound ? &bounds : &d->y, fl_member_number(m->row, f->high));
        }
    }
    d->x = padded(d->x, f->curves.log_x, json_array_size(f->curves.words) ? 0.15 : 0.03);
    if (d->y.low > d->y.high)
        d->y = bounds;
    else if (bounds.low <= bounds.high) /* room for them below the lowest point */
        d->y.low /= 2;
    d->y = padded(d->y, f->log_y, 0.05);
    if (f->log_y) /* whole decades */
        d->y = (span){pow(10, floor(log10(d->y.low))), pow(10, ceil(log10(d->y.high)))};
    if (f->log_y && fl_is_error_rate(f->y) && d->y.low < 1)
        d->y.high = fmin(d->y.high, 1);
}

/* Where points with no errors go: at the foot of the axes, below all that have errors. Their upper bounds would not
 * do, since they allow for unseen fades and so may lie above a measured rate. */
static double foot(const drawing *d) {
    return d->y.low * fmin(pow(d->y.high / d->y.low, 0.02), 1.5);
}

static void set_axis(FILE *out, char axis, span range, bool logarithmic) {
    fprintf(out, "set %crange [%.17g:%.17g]\n", axis, range.low, range.high);
    if (logarithmic)
        fprintf(out, "set logscale %c\nset format %c '10^{%%L}'\nset m%ctics 10\nset grid m%ctics\n", axis, axis, axis,
                axis);
    if (logarithmic && axis == 'x' && range.low > 1e-3 && range.high < 1e4)
        fputs("set format x '%g'\n", out);
    if (!logarithmic || range.high >= 10 * range.low)
        return;
    static const double marks[] = {1, 1.5, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70};
    fprintf(out, "set format %c '%%g'\nset %ctics (", axis, axis);
    for (int i = 0; i < FL_COUNT(marks); i++)
        fprintf(out, "%s%g", i ? ", " : "", marks[i] * pow(10, floor(log10(range.low))));
    fputs(")\n", out);
}

static void set_frame(const drawing *d) {
    const fl_figure *f = d->figure;
    FILE *out = d->out;
    fputs("set border lw 1 lc '#333333'\nset tics scale 0.7, 0.35\nset errorbars 0.6\nset pointintervalbox 0\n"
          "set grid xtics ytics lt 1 lw 0.6 lc '#d0d0d0', lt 1 lw 0.5 lc '#eeeeee'\n"
          "set key below center horizontal Left reverse samplen 2.5 width 1 height 1 spacing 1.15 noenhanced font "
          "',10'\n",
          out);
    set_axis(out, 'x', d->x, f->curves.log_x);
    set_axis(out, 'y', d->y, f->log_y);
    const size_t words = json_array_size(f->curves.words);
    for (size_t i = 0; i < words; i++) {
        fputs(i ? ", " : "set xtics noenhanced (", out);
        quote(out, json_string_value(json_array_get(f->curves.words, i)), true);
        fprintf(out, " %zu%s", i, i + 1 == words ? ")\n" : "");
    }
    if (*f->title)
        set_text(out, "title", f->title, strlen(f->title) > 56 ? "font ',11'" : "font ',13'");
    set_text(out, "xlabel", f->x_label, "");
    set_text(out, "ylabel", f->y_label, "");
    if (f->rough)
        set_text(out, "label", "quick run: rough figures",
                 "at graph 1, screen 0.985 right front font ',9' textcolor '#a03030'");
}

static const char *colour_of(const drawing *d, const fl_curve *curve) {
    return colours[(curve - d->figure->curves.items) % FL_COUNT(colours)];
}

/* Each gap is a dimension line at its own height, below the level, between two thin uprights. */
static void mark_gaps(const drawing *d) {
    const fl_figure *f = d->figure;
    const fl_curve *reference = fl_figure_reference(f);
    if (!reference)
        return;
    const double from = fl_figure_crossing(f, reference);
    const double level = f->log_y ? log(f->gap_at / d->y.low) / log(d->y.high / d->y.low)
                                  : (f->gap_at - d->y.low) / (d->y.high - d->y.low);
    fprintf(d->out, "set arrow from graph 0, graph %g to graph 1, graph %g nohead dt 3 lc '#555555'\n", level, level);
    int drawn = 0;
    for (const fl_curve *c = reference + 1; c < f->curves.items + f->curves.count && drawn < MOST_GAPS; c++) {
        const double to = fl_figure_crossing(f, c);
        if (isnan(to))
            continue;
        const double height = level + (level > 0.3 ? -0.055 : 0.055) * ++drawn, ends[] = {from, to};
        for (int i = 0; i < 2; i++)
            fprintf(d->out,
                    "set arrow from first %.17g, graph %g to first %.17g, graph %g nohead lw 0.6 lc '#777777'\n",
                    ends[i], level, ends[i], height);
        fprintf(d->out,
                "set arrow from first %.17g, graph %g to first %.17g, graph %g heads filled size screen 0.01, 18 "
                "front lc '%s'\n",
                from, height, to, height, colour_of(d, c));
        const bool cramped = !f->curves.log_x && fmin(from, to) - d->x.low < 0.2 * (d->x.high - d->x.low) &&
                             d->x.high - fmax(from, to) > fmin(from, to) - d->x.low;
        fprintf(d->out, "set label '%.3g %s %s' at first %.17g, graph %g %s0.7, 0 front font ',10' tc '%s'\n",
                fabs(to - from), fl_unit_of(f->curves.x), fl_figure_gap(f, c).standing,
                cramped ? fmax(from, to) : fmin(from, to), height, cramped ? "left offset " : "right offset -",
                colour_of(d, c));
    }
}

/* A block of measured points and one of points with no errors, each with columns x, y, low and high. */
static void write_data(const drawing *d, int index) {
    const fl_figure *f = d->figure;
    const fl_curve *curve = &f->curves.items[index];
    for (int block = 0; block < 2; block++) {
        fprintf(d->out, "$%s%d << END\n", block ? "bounds" : "points", index);
        for (const fl_mark *m = curve->marks; m < curve->marks + curve->count; m++) {
            bool bound = false;
            const double y = fl_figure_height(f, m->row, &bound);
            const double low = fl_member_number(m->row, f->low), high = fl_member_number(m->row, f->high);
            if (!isnan(y) && bound == block)
                fprintf(d->out, "%.17g %.17g %.17g %.17g\n", m->x, bound ? foot(d) : y,
                        isnan(low) ? y : fmax(low, d->y.low), isnan(high) ? y : high);
        }
        fputs("END\n", d->out);
    }
}

static bool write_form(const drawing *d, int index) {
    const fl_figure *f = d->figure;
    const fl_curve *curve = &f->curves.items[index];
    const char *x = f->curves.x;
    fl_scenario scenario;
    fl_closed_form form;
    if (strcmp(f->y, "ber") != 0 || curve->count == 0 || f->curves.divisor != 1 ||
        strcmp(f->curves.along, "channel.snr_db") != 0 ||
        (strcmp(x, f->curves.along) != 0 && strcmp(x, "snr_db") != 0 && strcmp(x, "ebn0_db") != 0) ||
        !fl_row_scenario(f->curves.results->definition, curve->marks[0].row, &scenario) ||
        !fl_closed_form_find(&scenario, &form))
        return false;
    const double offset = scenario.channel.snr_db - curve->marks[0].x;
    fprintf(d->out, "$form%d << END\n", index);
    for (int i = 0; i <= FORM_STEPS; i++) {
        const double at = d->x.low + (d->x.high - d->x.low) * i / FORM_STEPS;
        fprintf(d->out, "%.17g %.17g\n", at, fmax(fl_closed_form_ber(&form, at + offset), 1e-300));
    }
    fputs("END\n", d->out);
    return true;
}

static void plot_curve(const drawing *d, int index) {
    const fl_curves *curves = &d->figure->curves;
    const fl_curve *curve = &curves->items[index];
    const char *colour = colour_of(d, curve);
    const int shape = shapes[index % FL_COUNT(shapes)];
    const bool joined = !d->has[index].form && !json_array_size(curves->words);
    bool bound = false;
    const double first = curve->count ? fl_figure_height(d->figure, curve->marks[0].row, &bound) : nan("");
    if (is_level(curve) && !isnan(first)) {
        int earlier = 0; /* levels share a colour, so each takes the next of gnuplot's four dashes */
        for (const fl_curve *c = curves->items; c < curve; c++)
            earlier += is_level(c);
        fprintf(d->out, "%.16e with lines dt %d lw 1.6 lc '#555555' title ", bound ? foot(d) : first, 2 + earlier % 4);
        quote(d->out, curve->label, false);
        fputs(bound ? ".' (no errors)', " : ", ", d->out);
        return;
    }
    if (d->has[index].form)
        fprintf(d->out, "$form%d with lines dt 2 lw 1.4 lc '%s' notitle, ", index, colour);
    if (d->has[index].bounds)
        fprintf(d->out, "$bounds%d using 1:2 with points pt " BOUND_SHAPE " ps 0.9 lc '%s' notitle, ", index, colour);
    if (d->has[index].points)
        fprintf(d->out, "$points%d using 1:2", index);
    else
        fputs("keyentry", d->out);
    fprintf(d->out, " with %s pt %d ps 0.7 lw 1.6 lc '%s' title ", joined ? "linespoints" : "points", shape, colour);
    quote(d->out, *curve->label || !d->has[index].form ? curve->label : "measured", false);
    fputs(", ", d->out);
}

static void set_terminal(const fl_figure *f, const char *format, FILE *out) {
    size_t longest = 12;
    for (int i = 0; i < f->curves.count; i++)
        longest = FL_MAX(longest, strlen(f->curves.items[i].label));
    /* The legend goes below the axes, so the page grows with it. */
    const double columns = fmax(floor(80 / ((double)longest + 8)), 1);
    const double width = 7, height = 4.6 + 0.2 * fmin(ceil((f->curves.count + 1) / columns), 100); /* in inches */
    fputs("set encoding utf8\n", out);
    if (strcmp(format, "svg") == 0)
        fprintf(out, "set terminal svg size %.0f, %.0f dynamic font 'DejaVu Sans,12' background 'white'\n", 90 * width,
                90 * height);
    else if (strcmp(format, "png") == 0)
        fprintf(out,
                "set terminal pngcairo size %.0f, %.0f font 'DejaVu Sans,12' fontscale 1.75 linewidth 2.2 pointscale "
                "2.6 dashlength 0.6\n",
                200 * width, 200 * height);
    else
        fprintf(out, "set terminal pdfcairo size %g, %g font 'DejaVu Sans,12' fontscale 0.62 pointscale 1.1\n", width,
                height);
}

bool fl_figure_script(const fl_figure *figure, const char *format, FILE *out) {
    const int count = figure->curves.count;
    parts *has = calloc((size_t)count, sizeof *has);
    bool any_form = false, any_bound = false;
    if (!has)
        return false;
    drawing d = {.figure = figure, .out = out, .has = has};
    set_terminal(figure, format, out);
    find_ranges(&d);
    set_frame(&d);
    mark_gaps(&d);
    for (int i = 0; i < count; i++) {
        write_data(&d, i);
        d.has[i].form = write_form(&d, i);
        any_form |= d.has[i].form;
        any_bound |= d.has[i].bounds;
    }
    fputs("plot ", out);
    for (int i = 0; i < count; i++) /* first, as a bar blanks what lies behind its middle */
        if (has[i].points && !is_level(&figure->curves.items[i]))
            fprintf(out, "$points%d with yerrorbars ps 0 pt 0 lw 1 lc '%s' notitle, ", i,
                    colour_of(&d, &figure->curves.items[i]));
    for (int i = 0; i < count; i++)
        plot_curve(&d, i);
    if (any_form)
        fputs("keyentry with lines dt 2 lw 1.4 lc '#555555' title 'closed form', ", out);
    if (any_bound)
        fputs("keyentry with points pt " BOUND_SHAPE
              " ps 0.9 lc '#555555' title 'no errors: upper bound in the table', ",
              out);
    fputs("NaN notitle\n", out);
    free(has);
    return true;
}
