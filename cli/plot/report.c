#include "cli/plot/report.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "cli/study/claims.h"
#include "cli/study/owned.h"
#include "common/scenario/settings.h"

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; "
    "style-src 'unsafe-inline'\">\n<style>\n"
    "body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 58rem; margin: 2rem auto;"
    " padding: 0 1rem }\n"
    "h1 { font-size: 1.6rem; margin-bottom: .2rem } h2 { font-size: 1.15rem; margin-top: 2rem }\n"
    "img { display: block; width: 100%; max-width: 48rem; margin: 1rem auto }\n"
    "table { border-collapse: collapse; width: 100%; font-size: .88rem; font-variant-numeric: tabular-nums }\n"
    "th, td { text-align: left; vertical-align: top; padding: .3rem .6rem; border-bottom: 1px solid #e2e2e2 }\n"
    "th { border-bottom: 2px solid #999 } .number { text-align: right } .note { color: #666; font-size: .88rem }\n"
    "summary { cursor: pointer; padding: .3rem 0 } a { color: #0072b2 }\n"
    ".rough { background: #fff4e0; border-left: 4px solid #e69f00; padding: .5rem .8rem }\n"
    ".verdict { font-weight: 600; white-space: nowrap; color: #666 } .yes { color: #00764f } .no { color: #b34000 }\n"
    "</style>\n";

typedef struct {
    FILE *out;
    fl_arena *arena;
    const fl_figure *figure;
    const fl_results *results;
} page;

/* Only `text` is escaped. */
static void put(const page *p, const char *before, const char *text, const char *after) {
    fputs(before, p->out);
    for (; *text; text++)
        fprintf(p->out, strchr("<>&\"'", *text) ? "&#%d;" : "%c", *text);
    fputs(after, p->out);
}

static void put_data_url(const page *p, const char *type, const char *text) {
    fprintf(p->out, "data:%s;charset=utf-8,", type);
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        fprintf(p->out, isalnum(*c) || strchr(".,-_/:=()", *c) ? "%c" : "%%%02X", *c);
}

static void put_number(const page *p, const char *format, double value) {
    fputs("<td class=\"number\">", p->out);
    if (!isnan(value))
        fprintf(p->out, *format == 'e' ? "%.3e" : *format == 'f' ? "%.0f" : "%.6g", value);
}

static void put_heading(const page *p) {
    const json_t *study = p->results->presentation, *definition = p->results->definition;
    const char *title = *p->figure->title ? p->figure->title : "Sweep results";
    put(p, "<title>", title, "</title>\n");
    put(p, "<h1>", title, "</h1>\n<p class=\"note\">");
    fprintf(p->out, "%zu points", json_array_size(p->results->rows));
    if (definition) {
        put(p, ", measured by fadeloop ", fl_member(definition, "version", ""), "");
        put(p, " with seed ", fl_cell_text(p->arena, json_object_get(definition, "seed")), "");
    }
    put(p, ". ", fl_member(study, "source", ""), "</p>\n");
    if (p->figure->rough)
        fputs("<p class=\"rough\">This is a quick run with few frames. Its figures and verdicts are rough.</p>\n",
              p->out);
    put(p, "<p>", fl_member(study, "description", ""), "</p>\n");
}

static void put_claims(const page *p, const fl_findings *findings) {
    if (findings->count == 0)
        return;
    fputs("<h2>Claims</h2>\n<table>\n<tr><th>Claim<th>Published<th>Measured<th>Verdict\n", p->out);
    for (const fl_finding *f = findings->items; f < findings->items + findings->count; f++) {
        put(p, "<tr><td>", f->statement, "");
        put(p, "<div class=\"note\">", f->source, "</div>");
        put(p, "<td>", f->published, "");
        put(p, "<td>", f->measured, "");
        fprintf(p->out, "<td class=\"verdict %s\">%s\n",
                f->verdict == FL_REPRODUCES           ? "yes"
                : f->verdict == FL_DOES_NOT_REPRODUCE ? "no"
                                                      : "",
                fl_verdict_name(f->verdict));
    }
    fputs("</table>\n", p->out);
}

static void put_gaps(const page *p) {
    const fl_figure *f = p->figure;
    const fl_curve *reference = fl_figure_reference(f);
    if (!reference)
        return;
    put(p, "<h2>", f->y_label, fl_format(p->arena, " of %g</h2>\n", f->gap_at));
    put(p, "<table>\n<tr><th>Curve<th class=\"number\">", f->x_label, "<th class=\"number\">Gap\n");
    for (const fl_curve *curve = f->curves.items; curve < f->curves.items + f->curves.count; curve++) {
        const double x = fl_figure_crossing(f, curve);
        put(p, "<tr><td>", curve->label, "");
        if (isnan(x))
            fputs("<td class=\"number\">not reached<td>\n", p->out);
        else if (curve == reference)
            fprintf(p->out, "<td class=\"number\">%.4g<td>\n", x);
        else
            fprintf(p->out, "<td class=\"number\">%.4g<td class=\"number\">%.3g %s\n", x, fl_figure_gap(f, curve).size,
                    fl_figure_gap(f, curve).standing);
    }
    fputs("</table>\n", p->out);
}

static void put_points(const page *p, const fl_curve *curve) {
    const fl_figure *f = p->figure;
    const char *style = fl_is_error_rate(f->y) ? "e" : "g";
    put(p, "<details><summary>", *curve->label ? curve->label : "All points", "</summary>\n<table>\n");
    put(p, "<tr><th class=\"number\">", f->x_label, "");
    put(p, "<th class=\"number\">", f->y_label,
        "<th class=\"number\">95 % from<th class=\"number\">to<th class=\"number\">Bit errors"
        "<th class=\"number\">Frames\n");
    for (const fl_mark *m = curve->marks; m < curve->marks + curve->count; m++) {
        const json_t *x = json_object_get(m->row, f->curves.x);
        put(p, "<tr><td class=\"number\">",
            json_is_real(x) || (json_is_integer(x) && f->curves.divisor != 1)
                ? fl_format(p->arena, "%.7g", json_number_value(x) / f->curves.divisor)
                : fl_cell_text(p->arena, x),
            "");
        put_number(p, style, fl_member_number(m->row, f->y));
        put_number(p, style, fl_member_number(m->row, f->low));
        put_number(p, style, fl_member_number(m->row, f->high));
        put_number(p, "f", fl_member_number(m->row, "bit_errors"));
        put_number(p, "f", fl_member_number(m->row, "frames"));
        fputc('\n', p->out);
    }
    fputs("</table></details>\n", p->out);
}

/* Leaves out those that equal `usual`. */
static void put_settings(const page *p, json_t *settings, const json_t *usual) {
    for (void *at = json_object_iter(settings); at; at = json_object_iter_next(settings, at)) {
        const char *name = json_object_iter_key(at), *text = fl_cell_text(p->arena, json_object_iter_value(at));
        const json_t *value = json_object_iter_value(at);
        for (size_t i = 0; i < json_array_size(value); i++)
            text = fl_format(p->arena, "%s%s%s", text, i ? "; " : "", fl_cell_text(p->arena, json_array_get(value, i)));
        if (!json_equal(value, json_object_get(usual, name))) {
            put(p, "<tr><td>", name, "");
            put(p, "<td>", text, "\n");
        }
    }
}

static void put_scenario(const page *p) {
    json_t *definition = p->results->definition, *scenario = json_object_get(definition, "scenario");
    const json_t *variants = json_object_get(definition, "variants");
    fl_scenario defaults;
    if (!scenario)
        return;
    fl_scenario_defaults(&defaults);
    fputs("<h2>Settings</h2>\n<table>\n<tr><th colspan=\"2\">Changed from the defaults\n", p->out);
    put_settings(p, scenario, fl_keep(p->arena, fl_settings_json(&defaults)));
    for (size_t i = 0; i < json_array_size(variants); i++) {
        const json_t *variant = json_array_get(variants, i);
        const char *name = fl_member(variant, "name", "");
        put(p, *name ? "<tr><th colspan=\"2\">Variant: " : "<tr><th colspan=\"2\">Varied", name, "\n");
        put_settings(p, json_object_get(variant, "settings"), NULL);
        put_settings(p, json_object_get(variant, "vary"), NULL);
    }
    fputs("</table>\n<details><summary>The whole scenario, and its files' SHA-256</summary>\n<table>\n", p->out);
    put_settings(p, scenario, NULL);
    put_settings(p, json_object_get(definition, "files"), NULL);
    fputs("</table></details>\n", p->out);
}

static void put_page(const page *p, const char *svg, const char *csv, const fl_findings *findings) {
    const fl_figure *f = p->figure;
    fputs(head, p->out);
    put_heading(p);
    put(p, "<img alt=\"", fl_format(p->arena, "%s against %s", f->y_label, f->x_label), "\" src=\"");
    put_data_url(p, "image/svg+xml", svg);
    fputs("\">\n", p->out);
    if (json_object_get(json_array_get(p->results->rows, 0), f->high))
        fputs("<p class=\"note\">Bars are 95 % confidence intervals that allow for errors coming in bursts.</p>\n",
              p->out);
    put_claims(p, findings);
    put_gaps(p);
    fputs("<h2>Points</h2>\n<p><a download=\"results.csv\" href=\"", p->out);
    put_data_url(p, "text/csv", csv);
    fputs("\">Every field of every point, as CSV</a></p>\n", p->out);
    for (int i = 0; i < f->curves.count; i++)
        put_points(p, &f->curves.items[i]);
    put_scenario(p);
    fputs("</html>\n", p->out);
}

char *fl_report_page(const fl_figure *figure, fl_arena *arena, size_t *size, fl_error *error) {
    const fl_results *results = figure->curves.results;
    fl_figure untitled = *figure;
    untitled.title = "";
    fl_findings findings;
    const char *svg = fl_figure_render(&untitled, "svg", arena, size, error);
    const char *csv = svg ? fl_table_text(arena, results->rows, ".csv", error) : NULL;
    if (!csv || !fl_claims_measure(&findings, arena, &figure->curves, error))
        return NULL;
    char *text = NULL;
    const page p = {open_memstream(&text, size), arena, figure, results};
    if (p.out)
        put_page(&p, svg, csv, &findings);
    arena->exhausted |= !p.out || (ferror(p.out) | fclose(p.out)) != 0;
    fl_arena_defer(arena, free, text);
    return fl_arena_ok(arena, error) ? text : NULL;
}
