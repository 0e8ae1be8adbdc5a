#include "report/html.h"
#include "report/plot.h"

enum {
  MAX_ITEMS   = 40,
  ITEM_LENGTH = 600
};

static const char style[] =
    "body{font:15px/1.45 system-ui,sans-serif;color:#1b1b1b;background:#fff;max-width:960px;margin:24px auto;padding:0 16px;"
    "overflow-wrap:anywhere;print-color-adjust:exact}\n"
    "h1{font-size:24px;margin:0 0 12px}\n"
    "h2{font-size:18px;margin:28px 0 6px;border-bottom:1px solid #ccc}h3{font-size:15px;margin:8px 0 2px}\n"
    "h2,h3,.note{break-after:avoid}figure,tr,.whole{break-inside:avoid}p{margin:6px 0}ul{margin:6px 0;padding-left:20px}li{margin:3px 0}\n"
    ".lead{background:#f2f4f8;border-left:4px solid #332288;padding:8px 16px}.lead>p{font-size:17px}\n"
    ".note,.best,small{color:#555;font-size:13px}\n"
    ".panels{display:flex;flex-wrap:wrap;gap:8px 2%}figure{margin:0}.half{width:49%}.third{width:32%}\n"
    "@media screen and (max-width:640px){.half,.third{width:100%}.scroll{overflow-x:auto}.scroll table{min-width:600px}}\n"
    "table{border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums;margin:6px 0}.wide{width:100%}\n"
    "th,td{padding:3px 8px;text-align:right;white-space:nowrap;border-bottom:1px solid #e6e6e6}th{font-weight:600}\n"
    "thead th{white-space:normal;overflow-wrap:normal;vertical-align:bottom}.left{text-align:left}.strip{width:63%}\n"
    ".name{text-align:left;white-space:normal;width:25%}.heat td,.heat th{padding:3px 5px;border:1px solid #fff;font-size:13px}\n"
    "figure h3{white-space:nowrap;overflow:hidden;text-overflow:ellipsis}\n"
    "pre{background:#f5f5f5;padding:10px;font-size:13px;white-space:pre-wrap}code{white-space:nowrap}\n"
    ".legend{display:flex;flex-wrap:wrap;gap:2px 14px;font-size:13px;margin:4px 0;break-after:avoid}\n"
    "@page{margin:14mm}@media print{body{margin:0;max-width:none;zoom:.75}}\n";

void JuiceHtml(FILE *out, const char format[], ...)
{
  va_list arguments;

  va_start(arguments, format);
  (void)vfprintf(out, format, arguments);
  va_end(arguments);
}

void JuiceHtmlHeading(FILE *out, const char title[], const char format[], ...)
{
  va_list arguments;

  JuiceHtml(out, "<h2>%s</h2><p class=\"note\">", title);
  va_start(arguments, format);
  (void)vfprintf(out, format, arguments);
  va_end(arguments);
  JuiceHtml(out, "</p>\n");
}

void JuiceHtmlTableBegin(FILE *out, PetscBool wide, const char headings[])
{
  JuiceHtml(out, "<div class=\"scroll\"><table%s><thead><tr>", wide ? " class=\"wide\"" : "");
  do {
    const int left = *headings == '<', length = (int)strcspn(headings, "|");

    JuiceHtml(out, "<th%s>%.*s</th>", left ? " class=\"left\"" : "", length - left, headings + left);
    headings += length;
  } while (*headings++);
  JuiceHtml(out, "</tr></thead>\n");
}

void JuiceHtmlTableEnd(FILE *out)
{
  JuiceHtml(out, "</table></div>\n");
}

/* The length of the UTF-8 sequence at `text`, or 0 for a control character or a malformed one. */
static int CharacterLength(const unsigned char text[])
{
  const int length = text[0] < 0x80 ? 1 : text[0] < 0xc2 ? 0 : text[0] < 0xe0 ? 2 : text[0] < 0xf0 ? 3 : text[0] < 0xf5 ? 4 : 0;
  unsigned  code   = text[0] & (0xffU >> (length + (length > 1)));

  for (int i = 1; i < length; i++) {
    if ((text[i] & 0xc0) != 0x80) return 0;
    code = code << 6 | (text[i] & 0x3f);
  }
  if (code < 0x20 || (code >= 0x7f && code < 0xa0) || (code >= 0xd800 && code < 0xe000) || code > 0x10ffff) return 0;
  return (length == 3 && code < 0x800) || (length == 4 && code < 0x10000) ? 0 : length;
}

void JuiceHtmlText(FILE *out, const char text[], size_t limit)
{
  for (; *text && limit; limit--) {
    const int length = CharacterLength((const unsigned char *)text);

    if (!length) JuiceHtml(out, strchr("\t\r\n", *text) ? " " : "&#xfffd;");
    else if (strchr("<>&\"'", *text)) JuiceHtml(out, "&#%d;", *text);
    else JuiceHtml(out, "%.*s", length, text);
    text += PetscMax(length, 1);
  }
  if (*text) JuiceHtml(out, "&hellip;");
}

void JuiceHtmlName(FILE *out, const char name[])
{
  JuiceHtml(out, "<bdi>");
  JuiceHtmlText(out, name, JUICE_NAME_LENGTH);
  JuiceHtml(out, "</bdi>");
}

void JuiceHtmlItems(FILE *out, PetscInt count, const char *const texts[])
{
  for (PetscInt i = 0; i < PetscMin(count, MAX_ITEMS); i++) {
    JuiceHtml(out, "<li>");
    JuiceHtmlText(out, texts[i], ITEM_LENGTH);
    JuiceHtml(out, "</li>\n");
  }
  if (count > MAX_ITEMS) JuiceHtml(out, "<li>and %s more</li>\n", JuiceCount(count - MAX_ITEMS));
}

void JuiceHtmlOption(FILE *out, const char name[], const char value[])
{
  const char *quote = !strpbrk(value, " \t#'\"") ? "" : strchr(value, '"') ? "'" : "\"";

  JuiceHtml(out, "-");
  JuiceHtmlText(out, name, SIZE_MAX);
  JuiceHtml(out, "%s%s", value[0] ? " " : "", quote);
  JuiceHtmlText(out, value, SIZE_MAX);
  JuiceHtml(out, "%s\n", quote);
}

const char *JuiceFormatCount(PetscInt64 count, char text[32])
{
  char *at = text + 31;

  for (int digit = 0; !digit || count; digit++, count /= 10) {
    if (digit && digit % 3 == 0) *--at = ',';
    *--at = (char)('0' + count % 10);
  }
  return at;
}

void JuiceHtmlBegin(FILE *out, const char kind[], const char name[])
{
  JuiceHtml(out, "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
                 "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
                 "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n");
  JuiceHtml(out, "<title>juice %s%s", kind, name[0] ? ": " : "");
  JuiceHtmlText(out, name, JUICE_NAME_LENGTH);
  JuiceHtml(out, "</title>\n<style>\n%s</style></head><body>\n", style);
  JuicePlotDefine(out);
  JuiceHtml(out, "<h1>juice %s%s", kind, name[0] ? ": " : "");
  JuiceHtmlName(out, name);
  JuiceHtml(out, "</h1>\n");
}

void JuiceHtmlEnd(FILE *out)
{
  JuiceHtml(out, "<p class=\"note\">Made by juice " JUICE_VERSION ". The method follows Cai, Huang, Chang, Wang, Li and Jiang, "
                 "arXiv:2512.15574.</p>\n</body></html>\n");
}
