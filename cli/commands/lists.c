/* `fadeloop profiles`: lists the channel profiles. */
#include "cli/commands/commands.h"
#include "common/program/program.h"
#include "common/propagation/model.h"
#include "common/scenario/shorthands.h"

bool fl_command_profiles(int argc, char **argv, fl_error *error) {
    fl_strings assignments = {0}, operands;
    const fl_option options[] = {FL_SET_OPTION(&assignments), {0}};
    const fl_command command = {"fadeloop profiles",
                                "[SCENARIO]",
                                "Lists the channel profiles, at a scenario's sample rate and delay spread.",
                                0,
                                1,
                                options,
                                NULL};
    fl_scenario scenario;
    if (!fl_command_parse(&command, argc, argv, &operands, error) ||
        !fl_scenario_load(&scenario, operands.count ? operands.items[0] : "/dev/null", &assignments, error))
        return false;
    fl_fill_numerology(&scenario);
    const double ns = 1e9 / scenario.ofdm.sample_rate_hz;
    printf("%-16s %5s %16s %14s %10s  (at %.6g MS/s)\n", "profile", "paths", "rms spread, ns", "length, ns", "samples",
           1e3 / ns);
    for (int row = 0; fl_profile_name(row); row++) {
        fl_profile profile;
        scenario.channel.profile = row;
        if (fl_profile_load(&profile, &scenario, error))
            printf("%-16s %5d %16.2f %14.0f %10.1f%s\n", fl_profile_name(row), profile.count,
                   fl_profile_spread(&profile) * ns, fl_profile_span(&profile) * ns, fl_profile_span(&profile),
                   profile.direct > 0 ? "  direct path" : "");
        else if (fl_channel_model_at(row)->family->needs)
            printf("%-16s from %s\n", fl_profile_name(row), fl_channel_model_at(row)->family->needs);
        else
            printf("%-16s too long at this sample rate\n", fl_profile_name(row));
    }
    return true;
}
