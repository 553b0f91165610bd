// SPDX-License-Identifier: GPL-2.0
/* blkparse's default output: "8,0 cpu sequence time pid action flags sector + count [name]". */
#include <ctype.h>
#include <string.h>

#include "trace/events.h"

#define SECOND_NS 1000000000

enum {
	DEVICE,
	CPU,
	SEQUENCE,
	TIME,
	PID,
	ACTION,
	FLAGS,
	SECTOR,
	PLUS,
	SECTORS
};

/* Above the events blkparse names its input files, and below them it prints totals. */
static bool is_summary(const struct hs_parser *parser, const struct hs_fields *fields)
{
	if (fields->count > 1 && hs_text_span_is(fields->at[0], "input"))
		return hs_text_span_is(fields->at[1], "file");
	if (!parser->device_count)
		return false;
	return hs_text_span_starts_with(fields->at[0], "cpu|skips:") ||
	       hs_text_span_is(fields->at[0], "total|reads|read|io|pc|throughput|events|trace");
}

static const char *device_number(struct hs_text_span field, uint64_t *number)
{
	const char *comma = memchr(field.start, ',', field.length);
	size_t split = comma ? comma - field.start : 0;
	uint64_t major, minor;

	if (!comma || hs_text_span_decimal((struct hs_text_span){ field.start, split }, &major) ||
	    hs_text_span_decimal((struct hs_text_span){ comma + 1, field.length - split - 1 },
				 &minor))
		return "is not major,minor";
	*number = major << 32 | minor;
	return NULL;
}

static bool flags_have(struct hs_text_span flags, char letter)
{
	return memchr(flags.start, letter, flags.length) ||
	       memchr(flags.start, tolower(letter), flags.length);
}

static const char *flags_check(struct hs_text_span flags)
{
	for (size_t i = 0; i < flags.length; i++)
		if (!flags.start[i] ||
		    !strchr("RWDNFEASMBUZ", toupper((unsigned char)flags.start[i])))
			return "are not blkparse's";
	return NULL;
}

/* Flushes have no range, and SCSI commands show their bytes in parentheses instead. */
static bool has_no_range(const struct hs_fields *fields)
{
	for (unsigned int i = SECTOR; i <= PLUS && i < fields->count; i++)
		if (hs_text_span_starts_with(fields->at[i], "[|("))
			return true;
	return false;
}

static enum hs_parsed event_parse(struct hs_parser *parser, const struct hs_fields *fields,
				  char action, struct hs_trace_request *request)
{
	struct hs_text_span flags = fields->at[FLAGS];
	uint64_t sector = 0, sectors = 0;

	if (fields->count > SECTORS && hs_text_span_is(fields->at[PLUS], "+")) {
		if (!hs_parser_decimal(parser, "sector", fields->at[SECTOR], &sector) ||
		    !hs_parser_decimal(parser, "sector count", fields->at[SECTORS], &sectors))
			return HS_PARSED_BAD;
	} else if (!has_no_range(fields)) {
		return hs_parser_fail(parser, "expected 'sector + count' after the flags");
	}

	if (!sectors && hs_text_span_starts_with(flags, "f"))
		request->op = HS_TRACE_FLUSH;
	else if (!sectors || flags_have(flags, 'N'))
		return HS_PARSED_OTHER;
	else if (flags_have(flags, 'D'))
		request->op = HS_TRACE_DISCARD;
	else
		request->op = flags_have(flags, 'W') ? HS_TRACE_WRITE : HS_TRACE_READ;
	return hs_event_take(parser, action, sector, sectors, HS_SECTOR, request);
}

static enum hs_parsed blkparse_parse(struct hs_parser *parser, const struct hs_fields *fields,
				     struct hs_trace_request *request)
{
	const struct hs_text_span *at = fields->at;
	uint64_t device = 0, unused;
	char action;

	if (is_summary(parser, fields))
		return HS_PARSED_OTHER;
	if (fields->count <= FLAGS)
		return hs_parser_fail(parser, "expected %s",
				      "device, CPU, sequence, time, process, action and flags");
	if (!hs_parser_check(parser, "device", at[DEVICE], device_number(at[DEVICE], &device)) ||
	    !hs_parser_decimal(parser, "CPU", at[CPU], &unused) ||
	    !hs_parser_decimal(parser, "sequence number", at[SEQUENCE], &unused) ||
	    !hs_parser_time(parser, at[TIME], SECOND_NS, request) ||
	    !hs_parser_check(parser, "action", at[ACTION],
			     hs_text_span_is(at[ACTION], "d|q|i|c|r|a|b|f|g|m|p|s|t|u|ut|x") ?
				     NULL :
				     "is not blkparse's") ||
	    !hs_parser_check(parser, "flags", at[FLAGS], flags_check(at[FLAGS])))
		return HS_PARSED_BAD;

	action = (char)toupper(at[ACTION].start[0]);
	if (!strchr(HS_EVENT_ACTIONS, action))
		return HS_PARSED_OTHER;
	if (!hs_parser_numbered_device(parser, device, request))
		return HS_PARSED_BAD;
	return event_parse(parser, fields, action, request);
}

const struct hs_format hs_format_blkparse = {
	.name = "blkparse",
	.parse = blkparse_parse,
};
