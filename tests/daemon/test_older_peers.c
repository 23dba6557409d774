/* The handshake with a daemon of the first release, whose Hello is among the saved samples. */
#include <arpa/inet.h>

#include "proto/handshake.h"
#include "tests/support/support.h"

static void free_message(void *message) {
    fadeloop__message__free_unpacked(message, NULL);
}

/* The sample is two letters, and then what a receiver sent to the transmitter, each message after its length. */
static Fadeloop__Message *saved_hello(void) {
    const char *bytes = read_file("tests/formats/1/af.wire", NULL) + 2;
    uint32_t length = 0;
    memcpy(&length, bytes, sizeof length);
    Fadeloop__Message *message = fadeloop__message__unpack(NULL, ntohl(length), (const uint8_t *)bytes + sizeof length);
    require(message && message->body_case == FADELOOP__MESSAGE__BODY_HELLO, "the sample starts with no Hello");
    fl_arena_defer(&arena, free_message, message);
    return message;
}

static bool is_accepted(const Fadeloop__Message *message, const char *newer) {
    const char *same = "";
    for (size_t i = 0; i < message->hello->n_settings; i++)
        same = text("%s%s=%s ", same, message->hello->settings[i]->name, message->hello->settings[i]->value);
    const fl_identity own = {.role = FADELOOP__ROLE__ROLE_TRANSMITTER,
                             .scenario = scenario_of(text("%s%s", same, newer))};
    return fl_hello_check(message, &own, FADELOOP__ROLE__ROLE_RECEIVER, NULL, &error);
}

TEST(an_older_daemon_is_refused_only_for_a_newer_setting_that_is_in_use) {
    const Fadeloop__Message *hello = saved_hello();
    assert_ok(is_accepted(hello, ""));
    assert_ok(is_accepted(hello, "ofdm.tracking_pilots=0"));
    assert_false(is_accepted(hello, "ofdm.tracking_pilots=2"));
    assert_contains(error.message, "ofdm.tracking_pilots is set at the transmitter, but the receiver is of an older");
}

TEST(a_program_that_lists_fewer_settings_is_trusted) {
    const Fadeloop__Message *hello = saved_hello();
    hello->hello->n_settings--;
    const bool accepted = is_accepted(hello, "ofdm.tracking_pilots=2");
    hello->hello->n_settings++;
    assert_ok(accepted);
}

RUN_TESTS(CASE(an_older_daemon_is_refused_only_for_a_newer_setting_that_is_in_use),
          CASE(a_program_that_lists_fewer_settings_is_trusted))
