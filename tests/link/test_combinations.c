/* The table of what combines in docs/explanations/schemes.md. A cell says yes if the two run together and neither goes
 * unused. */
#include "api/runner/link.h"
#include "common/reports/kind.h"
#include "common/rules/effects.h"
#include "tests/support/support.h"

#define BASE                                                                                                           \
    "link.tx_antennas=4 link.rx_antennas=2 ofdm.fft_size=16 ofdm.symbols_per_frame=2 precoder.codebook=rotation "      \
    "precoder.codebook_size=4 channel.cfo=0.1"

/* `settings` are the scheme itself. `support` may be overridden by the other scheme's settings. */
typedef struct {
    const char *label, *settings, *support;
} scheme;

#define LINEAR "precoder.type=linear"
static const scheme columns[] = {
    {"Interpolation", "precoder.interpolation=projection", LINEAR " precoder.groups=4"},
    {"`streams = auto`", "link.streams=auto", LINEAR},
    {"Space-time code", "link.space_time=alamouti", ""},
    {"`mmse`", "receiver.detector=mmse", ""},
    {"`ml`", "receiver.detector=ml", ""},
    {"Split users", "link.users=2", ""},
    {"Superposed users", "link.users=2 link.multiuser=superposed", ""},
    {"Block diagonal", "link.users=2 link.multiuser=block-diagonal", LINEAR},
    {"Self-cancellation", "link.self_cancellation=adjacent", ""},
    {"Whole symbol", "receiver.cfo_correction=whole-symbol", ""},
    {"`thp`", "precoder.type=thp", ""},
    {"`plan = auto`", "feedback.plan=auto", LINEAR},
};

static const scheme rows[] = {
    {"No precoder", "precoder.type=none", ""},
    {"`thp`", "precoder.type=thp", ""},
    {"`ramp`", "precoder.type=ramp receiver.cfo_correction=common-phase", ""},
    {"`block`", "precoder.type=block", ""},
    {"`streams = auto`", "link.streams=auto", LINEAR},
    {"Space-time code", "link.space_time=alamouti", ""},
    {"Self-cancellation", "link.self_cancellation=adjacent", ""},
    {"Whole symbol", "receiver.cfo_correction=whole-symbol", ""},
    {"Block waveforms", "link.waveform=sc-fde", ""},
};

/* Whether each of the scheme's settings still has its value, and acts unless that is its default. */
static bool is_in_force(const scheme *one, const fl_scenario *scenario) {
    for (char *rest = text("%s", one->settings), *value = NULL; (value = strsep(&rest, " "));) {
        const fl_setting *setting = fl_setting_named(strsep(&value, "="));
        char now[FL_MAX_VALUE_TEXT], cure[FL_CONDITION_TEXT];
        fl_setting_format(setting, scenario, now);
        if (strcmp(now, value) != 0 || !fl_setting_acts(setting, scenario, FL_ON_LINK, cure))
            return false;
    }
    return true;
}

static const char *cell_of(const scheme *row, const scheme *column) {
    fl_scenario s;
    if (strcmp(row->label, column->label) == 0)
        return " - |";
    const bool runs =
        try_scenario(text(BASE " %s %s %s %s", row->support, column->support, row->settings, column->settings), &s) &&
        fl_check_runnable(&s, &error);
    return runs && is_in_force(row, &s) && is_in_force(column, &s) ? " yes |" : " |";
}

static char *line_of(const scheme *row) {
    char *line = text("| %s |", row->label);
    for (int c = 0; c < FL_COUNT(columns); c++)
        line = text("%s%s", line, cell_of(row, &columns[c]));
    return text("%s\n", line);
}

TEST(the_manual_says_what_combines) {
    char *header = text("| |"), *rule = text("|---|"), *body = text("%s", "");
    for (int c = 0; c < FL_COUNT(columns); c++) {
        header = text("%s %s |", header, columns[c].label);
        rule = text("%s---|", rule);
    }
    for (int row = 0; fl_report_kind_at(row)->name; row++) {
        const char *name = fl_report_kind_at(row)->name;
        body = text(
            "%s%s", body,
            line_of(&(scheme){text("`%s`", name), text("precoder.codebook=%s", name), LINEAR " precoder.groups=4"}));
    }
    for (int row = 0; row < FL_COUNT(rows); row++)
        body = text("%s%s", body, line_of(&rows[row]));
    const char *table = text("\n\n%s\n%s\n%s\n", header, rule, body);
    if (!strstr(read_file("docs/explanations/schemes.md", NULL), table)) {
        fputs(table, stderr);
        give_up(__FILE__, __LINE__, "put the table above into docs/explanations/schemes.md");
    }
}

RUN_TESTS(CASE(the_manual_says_what_combines))
