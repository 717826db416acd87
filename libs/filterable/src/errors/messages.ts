/** Every message a client can get, under the code that it is reported with. */
const catalogue = {
  unknown_field: {
    unknownName: '"{name}" is not known here',
    staleView: 'the view cannot be applied, because "{name}" is not known here',
  },
  unknown_operator: {
    unknownOperator: '"{operator}" is not an operator',
  },
  operator_not_allowed: {
    operatorNotAllowed: 'the operator "{operator}" is not allowed on this field',
  },
  direction_not_allowed: {
    directionNotAllowed: 'this field cannot be sorted {direction}',
  },
  invalid_value: {
    customValue: '{message}',
    missingValue: 'a value is required',
    notOneValue: 'expected one value: text, a number or a boolean',
    ambiguousId: 'this id fits more than one row; give it exactly',
    notAPair: 'expected exactly two values, such as 18,65',
    badQuoting: 'a quote is not closed, or text follows it; double a quote inside a quoted item',
    bracketedList: 'a list in brackets must be a JSON array; or leave the brackets out',
    badCharacter: 'the text holds a NUL or a character that is not valid Unicode',
    unstorableCharacter: 'a value holds a character that the database cannot store',
    mangledText: 'the text holds U+FFFD, so it was probably not sent as UTF-8',
    danglingEscape: 'the pattern ends in a backslash; write \\\\ for a literal one',
    notText: '{value} is not text',
    notInteger: '"{value}" is not a whole number',
    notNumber: '"{value}" is not a number',
    commaInNumber: '"{value}" has a comma; write a decimal point and no thousands separator',
    outOfRange: '{value} is outside the range {min} to {max}',
    unrepresentableNumber: '{value} is too large or too precise for this field',
    lostDigits: 'the JSON number {value} may have lost digits; send it as a string',
    notBoolean: '"{value}" is not true or false',
    notMember: '"{value}" is not one of {members}',
    notUuid: '"{value}" is not a UUID',
    notDate: '"{value}" is not an ISO 8601 date, such as 2024-03-05 or 2024-03-05T14:30:00Z',
    notRelativeDate:
      '"{value}" is not a relative date, such as today, now-7d or now-1M/M; the units are s m h d w M Q y',
    notDuration:
      '"{value}" does not end in a duration such as P7D, P1M or PT1H, of whole numbers and longer than nothing',
    spanTooFine: 'the start of "{value}" is finer than a millisecond',
    ambiguousDate: '"{value}" is ambiguous; put the year first, as in 2024-03-05',
    impossibleDate: '"{value}" is not on the calendar or the clock',
    dateHasTime: '"{value}" has a time of day, but this field holds only dates',
    notTime: '"{value}" is not a time, such as 14:30 or 14:30:15',
    timeHasOffset: '"{value}" has an offset, but this field holds times without one',
    scopeValue: 'a value that limits this request, such as one in its path or headers, is not valid',
    requestValue: 'a value that this list reads from the request, such as one in its headers, is missing or not valid',
    notConvertible: '"{value}" cannot be compared with this field',
  },
  invalid_request: {
    badEncoding: 'the query string is not valid percent-encoded UTF-8',
    unknownWeekday: '"{value}" is not a day of the week, such as sunday',
    unknownTimeZone: '"{value}" is not an IANA time zone, such as Europe/Berlin',
    bodyNotJson: 'the body was not read as JSON; send it with Content-Type: application/json',
    expectedObject: 'expected a JSON object',
    expectedList: 'expected a list',
    expectedText: 'expected text',
    expectedWholeNumber: 'expected a whole number, {min} or more',
    expectedForm: 'expected something like {example}',
    expectedChoice: 'expected one of {choices}',
    notOffered: '"{name}" is not offered here',
    expectedEntry: 'expected a condition with a "field", or one of and, or, not, some, none, every',
    unexpectedKey: '"{name}" does not belong in this entry',
    emptyGroup: 'a group needs at least one entry',
    conflict: '"{name}" cannot be combined with "{other}"',
    repeated: 'given more than once, with different values',
    unreadableKey: 'the brackets in this key cannot be read; write it like {example}',
    takesNoKeys: '"{name}" takes no names in brackets',
    unnumberedEntry: 'the entries of a list need numbers, as in {example}',
    unclearDirection: 'it is not clear which sort "{direction}" is for; write each like name:desc',
    havingWithoutGroups: 'this route lists rows, and "{name}" applies only to groups',
    facetNotAsked: 'the facet "{name}" is searched, but not asked for',
    facetNotSearchable: 'the facet "{name}" has bounds or ranges, which cannot be searched',
    notInView: 'a saved view cannot hold this request as it was written',
    refusedAsBody: 'a saved view is a JSON body, in which this would be refused: {message}',
    ignoredNames: 'nothing was changed, because "{name}" is not known here',
  },
  required_filter: {
    requiredFilter: 'a condition on this field is required',
  },
  forbidden: {
    forbiddenField: 'you may not use "{name}"',
    forbiddenDeleted: 'you may not list deleted rows',
  },
  invalid_expression: {
    unexpectedToken: 'unexpected "{token}" at position {position}',
    unquotedText: 'expected a value at position {position}, not "{token}"; put text in quotes',
    unexpectedEnd: 'the expression ends too early, at position {position}',
    unclosed: 'the quote or comment at position {position} is not closed',
    unboundParameter: 'the parameter :{name} has no value in "params"',
  },
  invalid_cursor: {
    invalidCursor: 'the cursor is damaged, or belongs to another sort or filter',
    staleCursor: 'the row that the cursor points at has changed or is gone; start again from the first page',
  },
  limit_exceeded: {
    pageTooLarge: 'the page size is at most {limit}',
    tooManyRows: 'more than {limit} rows match; ask for fewer at a time, or for a page of them',
    offsetTooLarge: 'a page can start at most {limit} rows in; use a cursor',
    tooManyConditions: 'a request can have at most {limit} conditions',
    tooDeep: 'groups, brackets and "not" can nest at most {limit} deep',
    listTooLong: 'a list can have at most {limit} values',
    tooManyValues: 'a request can have at most {limit} values',
    tooManyParameters: 'a query string can have at most {limit} parameters',
    textTooLong: 'at most {limit} characters are allowed',
    tooManyItems: 'at most {limit} items are allowed',
    tooManyBuckets: 'a facet can have at most {limit} buckets; ask for longer ones, or narrow the rows with "filter"',
    tooManyToSearch: 'this facet can be searched only among {limit} values; narrow the rows with "filter"',
    tooManyToFill: 'at most {limit} buckets can be filled; ask for longer ones, or for a shorter time with "filter"',
    tooManyFilled: 'only one of the keys to group by may be a filled one',
    tooComplex:
      'the filter nests too many tests of related rows inside each other; move the conditions on other relations out of the inner ones',
    tooManyJoins: 'a query can reach at most {limit} relations',
    tooManyChildren: 'more than {limit} related rows would be loaded; ask for a smaller page or fewer relations',
  },
  query_timeout: {
    queryTimeout: 'the query ran longer than {limit} ms; narrow the filter',
  },
} as const;

/** The stable, machine-readable kind of an error. */
export type ErrorCode = keyof typeof catalogue;

/** The name of a message in the catalogue. */
export type MessageKey = { [Code in ErrorCode]: keyof (typeof catalogue)[Code] }[ErrorCode];

/** Message texts by key. `{name}` marks a placeholder. */
export type Messages = Readonly<Record<MessageKey, string>>;

const entries = Object.entries(catalogue).flatMap(([code, texts]) =>
  Object.entries<string>(texts).map(([key, text]) => ({ code, key, text })),
);

/** The English messages: the starting point of a translation. */
export const defaultMessages = Object.freeze(
  Object.fromEntries(entries.map(({ key, text }) => [key, text])),
) as Messages;

export const errorCodes = Object.keys(catalogue) as ErrorCode[];

export const codeOfMessage = Object.fromEntries(entries.map(({ key, code }) => [key, code])) as Readonly<
  Record<MessageKey, ErrorCode>
>;
