-- Reports on a web server's log: JSON, dates, text functions, window functions and averages.
CREATE VIEW IF NOT EXISTS settings AS SELECT 1 AS scale;

CREATE TABLE line(body TEXT);
WITH RECURSIVE n(i, random) AS (
  SELECT 1, 1 UNION ALL SELECT i + 1, random * 48271 % 2147483647 FROM n
  LIMIT (SELECT 8000 * scale FROM settings)
)
INSERT INTO line SELECT json_object(
  'time', datetime(1600000000 + i * 977, 'unixepoch'),
  'path', printf('/reel/%d/frame_%x.%s', random % 40, random % 4093, iif(i % 3, 'png', 'xml')),
  'milliseconds', random % 1999,
  'tags', json_array('tag' || (random % 11), 'tag' || (random % 7))
) FROM n;

CREATE TABLE request AS
SELECT rowid AS id, body ->> 'time' AS time, body ->> 'milliseconds' AS milliseconds,
  substr(body ->> 'path', 7, instr(substr(body ->> 'path', 7), '/') - 1) AS reel,
  upper(replace(body ->> 'path', '_', ' ')) AS title
FROM line;

SELECT strftime('%w', time) AS weekday, count(*), round(avg(milliseconds), 3),
  count(DISTINCT reel), sum(title GLOB '*FRAME [A-F]*.PNG')
FROM request GROUP BY weekday;

SELECT tag.value, count(*) FROM line, json_each(body, '$.tags') AS tag GROUP BY 1 ORDER BY 2, 1;

SELECT max(moving), sum(place * milliseconds), sum(abs(change))
FROM (
  SELECT milliseconds,
    sum(milliseconds) OVER (ORDER BY id ROWS 20 PRECEDING) AS moving,
    rank() OVER (PARTITION BY reel ORDER BY milliseconds) AS place,
    milliseconds - lag(milliseconds) OVER (PARTITION BY reel ORDER BY time) AS change
  FROM request
);

SELECT length(group_concat(title)) FROM (
  SELECT title FROM request WHERE milliseconds < 1500
  EXCEPT SELECT title FROM request WHERE title LIKE '%1%.XML'
);
