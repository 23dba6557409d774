#include <errno.h>
#include <string.h>

#include "cli/commands/commands.h"
#include "cli/plot/figure.h"
#include "cli/study/owned.h"
#include "common/base/command.h"
#include "common/base/log.h"
#include "common/base/output.h"

static bool print_gaps(const fl_figure *f, fl_error *error) {
    const fl_curve *reference = fl_figure_reference(f);
    const char *unit = fl_unit_of(f->curves.x);
    printf("%s at which %s = %g:\n", f->curves.x, f->y, f->gap_at);
    for (const fl_curve *curve = f->curves.items; curve < f->curves.items + f->curves.count; curve++) {
        const double x = fl_figure_crossing(f, curve);
        printf("  %-32s ", *curve->label ? curve->label : "the curve");
        if (isnan(x)) {
            puts("not reached");
        } else if (curve == reference) {
            printf("%.4g %s\n", x, unit);
        } else {
            const fl_gap gap = fl_figure_gap(f, curve);
            printf("%.4g %s, a gap of %+.3g: it is %.3g%s%s %s %s\n", x, unit, x - fl_figure_crossing(f, reference),
                   gap.size, *unit ? " " : "", unit, gap.relation, reference->label);
        }
    }
    return fflush(stdout) == 0 || fl_fail(error, "cannot write the gaps: %s", strerror(errno));
}

static bool check_names(const fl_strings *outputs, fl_error *error) {
    fl_arena trial = {0};
    bool ok = true;
    for (int i = 0; ok && i < outputs->count; i++)
        ok = fl_files_reserve_output(&trial, outputs->items[i], error);
    fl_arena_release(&trial);
    return ok;
}

static bool plot(fl_arena *arena, const char *path, fl_strings *outputs, const fl_figure_options *options,
                 fl_error *error) {
    fl_results results;
    fl_figure figure;
    if (!fl_results_read(&results, arena, path, error))
        return false;
    if (!fl_figure_build(&figure, arena, &results, options, error)) {
        fl_error_prefix(error, "%s", path);
        return false;
    }
    if (figure.curves.left_out)
        fl_log_warning("%d of the rows are left out, as their %s has no place on the axis", figure.curves.left_out,
                       figure.curves.x);
    if (outputs->count == 0) {
        const char *dot = fl_has_suffix(path, ".csv") || fl_has_suffix(path, ".json") ? strrchr(path, '.') : NULL;
        outputs->items[outputs->count++] = fl_format(arena, "%.*s.svg", dot ? (int)(dot - path) : INT16_MAX, path);
        fl_log_info("drawing %s", outputs->items[0]);
    }
    if (!check_names(outputs, error))
        return false;
    for (int i = 0; i < outputs->count; i++)
        if (!fl_figure_save(&figure, outputs->items[i], error))
            return false;
    return isnan(figure.gap_at) || print_gaps(&figure, error);
}

bool fl_command_plot(int argc, char **argv, fl_error *error) {
    fl_figure_options o = {0};
    fl_strings outputs = {0}, operands;
    const fl_option options[] = {
        {"out", "FILE", "a .svg, .png or .pdf figure, or an .html report; may be repeated", .values = &outputs},
        {"x", "COLUMN", "a varied setting, or a field such as ebn0_db", .value = &o.x},
        {"y", "COLUMN", "any field; by default the study's, or ber", .value = &o.y},
        {"gap-at", "BER", "mark and print each curve's distance from the first at this level", .value = &o.gap_at},
        {"title", "TEXT", "above the figure", .value = &o.title},
        {"x-label", "TEXT", "below the x axis", .value = &o.x_label},
        {"y-label", "TEXT", "beside the y axis", .value = &o.y_label},
        {"x-scale", "log|linear", "by default as suits the values", .value = &o.x_scale},
        {"y-scale", "log|linear", "by default log for error rates", .value = &o.y_scale},
        {0},
    };
    const fl_command command = {
        "fadeloop plot", "RESULTS", "Draws the table that 'fadeloop sweep' wrote, through gnuplot.", 1, 1,
        options,         NULL};
    fl_arena arena = {0};
    const bool ok = fl_command_parse(&command, argc, argv, &operands, error) &&
                    plot(&arena, operands.items[0], &outputs, &o, error);
    fl_arena_release(&arena);
    return ok;
}
