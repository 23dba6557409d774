/* Between the cores' frames and reports and the wire's. */
#pragma once

#include "common/link/frame.h"
#include "common/ofdm/layout.h"
#include "proto/connection.h"

void fl_send_frame(fl_connection *connection, const fl_layout *layout, int antennas, const fl_frame *frame);
void fl_send_report(fl_connection *connection, const fl_report *report);
void fl_send_progress(fl_connection *connection, uint64_t time, bool cut_off);
void fl_send_refusal(fl_connection *connection, const char *reason, bool taken);
void fl_send_request(fl_connection *connection, const fl_changes *changes);
void fl_send_heartbeat(fl_connection *connection);

/* `failure` is empty for an orderly end. */
void fl_send_end(fl_connection *connection, const char *failure, bool returning);

/* `frame` borrows from `message` and `state`. Fails if the sizes do not fit the layout or a sample is not finite. */
bool fl_read_frame(const Fadeloop__Message *message, const fl_layout *layout, int antennas, fl_frame *frame,
                   fl_channel_state *state, fl_error *error);

/* `report` borrows from `message`. */
bool fl_read_report(const Fadeloop__Message *message, fl_report *report, fl_error *error);
