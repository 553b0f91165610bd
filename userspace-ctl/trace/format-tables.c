// SPDX-License-Identifier: GPL-2.0
/* The formats of the public block-trace collections: one request a row. */
#include "trace/parser.h"

#define WINDOWS_TICK_NS 100
#define MILLISECOND_NS 1000000
#define SECOND_NS 1000000000

static enum hs_parsed msr_parse(struct hs_parser *parser, const struct hs_fields *fields,
				struct hs_trace_request *request)
{
	struct hs_text_span host = fields->at[1];
	uint64_t disk, offset, size, latency;
	char lower[HS_TRACE_MAX_LINE];

	/* Host names know no letter case. */
	for (size_t i = 0; i < host.length; i++)
		lower[i] = (char)hs_lower(host.start[i]);
	host.start = lower;

	if (!hs_parser_time(parser, fields->at[0], WINDOWS_TICK_NS, request) ||
	    !hs_parser_check(parser, "host", host, host.length ? NULL : "is empty") ||
	    !hs_parser_decimal(parser, "disk", fields->at[2], &disk) ||
	    !hs_parser_direction(parser, fields->at[3], request) ||
	    !hs_parser_decimal(parser, "offset", fields->at[4], &offset) ||
	    !hs_parser_decimal(parser, "size", fields->at[5], &size) ||
	    !hs_parser_check(parser, "latency", fields->at[6],
			     hs_text_span_time(fields->at[6], WINDOWS_TICK_NS, &latency)) ||
	    !hs_parser_device(parser, host, disk, request))
		return HS_PARSED_BAD;
	return hs_parser_range(parser, offset, 1, size, 1, request);
}

const struct hs_format hs_format_msr = {
	.name = "msr",
	.columns = { "timestamp|time", "host|hostname", "disk|disk_number", "type|op|operation",
		     "offset|byte_offset", "size|bytes|length", "latency|response_time" },
	.parse = msr_parse,
};

static enum hs_parsed spc_parse(struct hs_parser *parser, const struct hs_fields *fields,
				struct hs_trace_request *request)
{
	uint64_t storage_unit, sector, size;

	if (!hs_parser_decimal(parser, "ASU", fields->at[0], &storage_unit) ||
	    !hs_parser_decimal(parser, "LBA", fields->at[1], &sector) ||
	    !hs_parser_decimal(parser, "size", fields->at[2], &size) ||
	    !hs_parser_direction(parser, fields->at[3], request) ||
	    !hs_parser_time(parser, fields->at[4], SECOND_NS, request) ||
	    !hs_parser_numbered_device(parser, storage_unit, request))
		return HS_PARSED_BAD;
	return hs_parser_range(parser, sector, parser->options.unit ?: HS_SECTOR, size, 1, request);
}

const struct hs_format hs_format_spc = {
	.name = "spc",
	.columns = { "asu", "lba", "size|bytes", "opcode|op", "timestamp|time" },
	.more_columns = true,
	.has_unit = true,
	.parse = spc_parse,
};

/* The 10-, 6-, 12- and 16-byte commands, and WRITE AND VERIFY. */
static const char *scsi_op(struct hs_text_span opcode, enum hs_trace_op *op)
{
	if (hs_text_span_starts_with(opcode, "0x"))
		opcode = (struct hs_text_span){ opcode.start + 2, opcode.length - 2 };
	if (hs_text_span_is(opcode, "28|08|8|a8|88"))
		*op = HS_TRACE_READ;
	else if (hs_text_span_is(opcode, "2a|0a|a|aa|8a|2e|ae|8e"))
		*op = HS_TRACE_WRITE;
	else if (hs_text_span_is(opcode, "35|91"))
		*op = HS_TRACE_FLUSH;
	else
		return "is not a SCSI read, write or flush";
	return NULL;
}

static enum hs_parsed cloudphysics_parse(struct hs_parser *parser, const struct hs_fields *fields,
					 struct hs_trace_request *request)
{
	uint64_t size, sector;

	if (!hs_parser_check(parser, "version", fields->at[0],
			     hs_text_span_is(fields->at[0], "1|2|1.0|2.0") ?
				     NULL :
				     "is neither 1 nor 2") ||
	    !hs_parser_time(parser, fields->at[1], SECOND_NS, request) ||
	    !hs_parser_check(parser, "opcode", fields->at[2],
			     scsi_op(fields->at[2], &request->op)) ||
	    !hs_parser_decimal(parser, "size", fields->at[3], &size) ||
	    !hs_parser_decimal(parser, "lbn", fields->at[4], &sector))
		return HS_PARSED_BAD;
	return hs_parser_range(parser, sector, HS_SECTOR, size, 1, request);
}

const struct hs_format hs_format_cloudphysics = {
	.name = "cloudphysics",
	.columns = { "version", "time|timestamp", "op|opcode", "size|bytes", "lbn|lba" },
	.parse = cloudphysics_parse,
};

static enum hs_parsed disksim_parse(struct hs_parser *parser, const struct hs_fields *fields,
				    struct hs_trace_request *request)
{
	uint64_t device, sector, sectors, is_read;

	if (!hs_parser_time(parser, fields->at[0], MILLISECOND_NS, request) ||
	    !hs_parser_decimal(parser, "device", fields->at[1], &device) ||
	    !hs_parser_decimal(parser, "sector", fields->at[2], &sector) ||
	    !hs_parser_decimal(parser, "sector count", fields->at[3], &sectors) ||
	    !hs_parser_decimal(parser, "read flag", fields->at[4], &is_read) ||
	    !hs_parser_check(parser, "read flag", fields->at[4],
			     is_read > 1 ? "is neither 0 nor 1" : NULL) ||
	    !hs_parser_numbered_device(parser, device, request))
		return HS_PARSED_BAD;
	request->op = is_read ? HS_TRACE_READ : HS_TRACE_WRITE;
	return hs_parser_range(parser, sector, HS_SECTOR, sectors, HS_SECTOR, request);
}

const struct hs_format hs_format_disksim = {
	.name = "disksim",
	.columns = { "time|timestamp", "device|devno", "sector|blkno", "sectors|bcount",
		     "is_read|flags" },
	.parse = disksim_parse,
};
