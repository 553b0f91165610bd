/* SPDX-License-Identifier: GPL-2.0 */
/* blktrace logs a request at each step of its way. This keeps one event a request. */
#ifndef HS_TRACE_EVENTS_H
#define HS_TRACE_EVENTS_H

#include "trace/parser.h"

/* blkparse's letters for the actions that matter here. */
#define HS_EVENT_ACTIONS "DQICR"

/* @request has its op, time and device; @action is one of HS_EVENT_ACTIONS. */
enum hs_parsed hs_event_take(struct hs_parser *parser, char action, uint64_t sector, uint64_t size,
			     uint64_t size_unit, struct hs_trace_request *request);

/* Whether @window starts with a binary blktrace record. */
bool hs_blktrace_recognise(const struct hs_window *window);

/* Takes one record. Returns false if the window does not hold all of it. */
bool hs_blktrace_take(struct hs_parser *parser, struct hs_window *window,
		      struct hs_trace_request *request, enum hs_parsed *parsed);

#endif
