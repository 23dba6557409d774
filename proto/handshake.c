#include "proto/handshake.h"

#include <string.h>

#include "proto/changes.h"
#include "proto/comparison.h"

/* The shared settings that every release of the daemons sends. */
static const char first_shared[] =
    " link.waveform link.tx_antennas link.rx_antennas link.streams link.modulation link.bits_per_subcarrier link.code"
    " link.code_rate link.packet_bytes link.adapt link.payload link.space_time link.space_time_axis"
    " link.self_cancellation link.cancellation_mapping link.users link.multiuser link.seed link.clock ofdm.fft_size"
    " ofdm.used_subcarriers ofdm.cp_length ofdm.symbols_per_frame ofdm.gap_samples ofdm.sample_rate_hz ofdm.sounding"
    " block.channel_order block.symbols precoder.type precoder.phi_bits precoder.subcarrier_grouping"
    " precoder.panel_rows precoder.codebook_mode precoder.stages precoder.adaptation precoder.groups"
    " precoder.interpolation precoder.rotations precoder.alignment precoder.thp_bits precoder.break_ties"
    " feedback.plan ";

const char *fl_role_name(Fadeloop__Role role) {
    static const char *const names[] = {"peer of no known role", "transmitter", "channel", "receiver"};
    return names[(unsigned)role < (unsigned)FL_COUNT(names) ? role : 0];
}

static bool is_csi(const fl_setting *setting) {
    return setting->offset == offsetof(fl_scenario, receiver.csi);
}

static bool travels(const fl_setting *setting, Fadeloop__Role from, Fadeloop__Role to) {
    const bool with_channel = from == FADELOOP__ROLE__ROLE_CHANNEL || to == FADELOOP__ROLE__ROLE_CHANNEL;
    if (is_csi(setting))
        return with_channel && (from == FADELOOP__ROLE__ROLE_RECEIVER || to == FADELOOP__ROLE__ROLE_RECEIVER);
    if (setting->sharing == FL_TOLD)
        return from == FADELOOP__ROLE__ROLE_CHANNEL && to == FADELOOP__ROLE__ROLE_RECEIVER;
    return setting->sharing == FL_SHARED || (setting->sharing == FL_SHARED_BY_ENDS && !with_channel);
}

void fl_hello_send(fl_connection *connection, const fl_identity *own, Fadeloop__Role peer, int user, bool dialled) {
    fl_wire_settings shared = {0}, reads = {0};
    const fl_scenario scenario = fl_scenario_for_user(own->scenario, user);
    Fadeloop__Hello hello = FADELOOP__HELLO__INIT;
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++)
        if (travels(s, own->role, peer))
            fl_wire_settings_add(&shared, s, &scenario);
    fl_write_settings_read(own->scenario, own->role, &reads);
    hello.protocol_version = FL_PROTOCOL_VERSION;
    hello.role = own->role;
    hello.user = (uint32_t)user;
    hello.n_settings = shared.count;
    hello.settings = shared.pointers;
    hello.n_reads = reads.count;
    hello.reads = reads.pointers;
    if (own->role == FADELOOP__ROLE__ROLE_RECEIVER)
        hello.sgcs_subbands = (uint32_t)scenario.receiver.sgcs_subbands;
    hello.int16_samples = own->role == FADELOOP__ROLE__ROLE_CHANNEL
                              ? scenario.channel.wire_samples == FL_WIRE_INT16
                              : peer == FADELOOP__ROLE__ROLE_CHANNEL && own->role == FADELOOP__ROLE__ROLE_RECEIVER;
    hello.codebook_digest = own->codebook_digest;
    hello.token = (char *)(dialled ? own->access.token : "");
    hello.heartbeats = own->heartbeats;
    hello.time = own->time;
    fl_wire_changes changes;
    hello.n_changes = fl_write_changes(&own->changes, &changes);
    hello.changes = changes.pointers;
    Fadeloop__Message message = FADELOOP__MESSAGE__INIT;
    message.body_case = FADELOOP__MESSAGE__BODY_HELLO;
    message.hello = &hello;
    fl_connection_send(connection, &message);
}

static bool check_setting(const Fadeloop__Setting *given, const fl_identity *own, Fadeloop__Role peer,
                          fl_scenario *told, fl_error *error) {
    const fl_setting *setting = fl_setting_find(given->name, error);
    if (!setting || !travels(setting, peer, own->role))
        return true; /* a later release may send more */
    fl_scenario theirs = *own->scenario;
    if (!fl_setting_parse(setting, setting->sharing == FL_TOLD && told ? told : &theirs, given->value, error))
        return false;
    /* A receiver may do without the true state, but cannot have it from a channel that keeps it back. */
    const fl_scenario *receiver = peer == FADELOOP__ROLE__ROLE_RECEIVER ? &theirs : own->scenario;
    if (setting->sharing == FL_TOLD || (is_csi(setting) && receiver->receiver.csi != FL_CSI_PERFECT))
        return true;
    char our_text[FL_MAX_VALUE_TEXT], their_text[FL_MAX_VALUE_TEXT];
    fl_setting_format(setting, own->scenario, our_text);
    fl_setting_format(setting, &theirs, their_text);
    return strcmp(our_text, their_text) == 0 ||
           fl_reject(error, "%s is %.60s at the %s but %.60s at the %s", setting->name, their_text, fl_role_name(peer),
                     our_text, fl_role_name(own->role));
}

static bool lists(const Fadeloop__Hello *hello, const fl_setting *setting) {
    for (size_t i = 0; i < hello->n_settings; i++)
        if (strcmp(hello->settings[i]->name, setting->name) == 0)
            return true;
    return false;
}

/* Somebody else's program may leave out any setting. But a peer that lists all the first release's is a daemon, and
 * one that it leaves out is newer than it is. It then works as if that setting had its default. */
static bool check_newer_settings(const Fadeloop__Hello *hello, const fl_identity *own, fl_error *error) {
    const fl_setting *unknown = NULL;
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++) {
        char word[64];
        if (s->sharing == FL_TOLD || is_csi(s) || !travels(s, hello->role, own->role) || lists(hello, s))
            continue;
        snprintf(word, sizeof word, " %s ", s->name);
        if (strstr(first_shared, word))
            return true;
        if (own->scenario->changed[s - fl_settings])
            unknown = s;
    }
    return !unknown || fl_reject(error,
                                 "%s is set at the %s, but the %s is of an older release that lacks it; update "
                                 "that, or leave the setting at its default",
                                 unknown->name, fl_role_name(own->role), fl_role_name(hello->role));
}

bool fl_hello_check(const Fadeloop__Message *message, const fl_identity *own, Fadeloop__Role peer, fl_scenario *told,
                    fl_error *error) {
    if (message->body_case == FADELOOP__MESSAGE__BODY_REFUSAL)
        return fl_reject(error, "refused: %.800s", message->refusal->reason);
    if (message->body_case != FADELOOP__MESSAGE__BODY_HELLO)
        return fl_fail(error, "the first message is not a Hello");
    const Fadeloop__Hello *hello = message->hello;
    if (hello->protocol_version != FL_PROTOCOL_VERSION)
        return fl_reject(error, "the protocol version is %u at the %s but %d at the %s", hello->protocol_version,
                         fl_role_name(peer), FL_PROTOCOL_VERSION, fl_role_name(own->role));
    if (hello->role != peer)
        return fl_reject(error, "a %s answered where the %s expects a %s; check the addresses",
                         fl_role_name(hello->role), fl_role_name(own->role), fl_role_name(peer));
    for (size_t i = 0; i < hello->n_settings; i++)
        if (!check_setting(hello->settings[i], own, peer, told, error))
            return false;
    if (hello->codebook_digest && own->codebook_digest && hello->codebook_digest != own->codebook_digest)
        return fl_reject(error,
                         "precoder.codebook (or precoder.codebook_size) gives other codewords at the %s than at the "
                         "%s, or the two were given different schemes",
                         fl_role_name(peer), fl_role_name(own->role));
    if (!check_newer_settings(hello, own, error))
        return false;
    fl_compare_settings_read(own->scenario, own->role, hello);
    return true;
}
