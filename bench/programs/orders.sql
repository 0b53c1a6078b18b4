-- A shop's orders: 30,000 rows, indexes, a join, grouping and sorting.
CREATE VIEW IF NOT EXISTS settings AS SELECT 1 AS scale;

CREATE TABLE customer(id INTEGER PRIMARY KEY, name TEXT NOT NULL, region INTEGER NOT NULL);
CREATE TABLE purchase(id INTEGER PRIMARY KEY, customer INTEGER, item TEXT, cents INTEGER);

WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 1000)
INSERT INTO customer SELECT i, printf('customer %04d', i * 7919 % 10007), i % 12 FROM n;

WITH RECURSIVE n(i) AS (
  SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT (SELECT 30000 * scale FROM settings)
)
INSERT INTO purchase
SELECT i, i * 7919 % 1000 + 1, 'item ' || (i * 104729 % 4999), i * i % 9973 FROM n;

CREATE INDEX purchase_by_customer ON purchase(customer);
CREATE INDEX purchase_by_item ON purchase(item);

SELECT region, count(*), sum(cents), max(item)
FROM customer JOIN purchase ON purchase.customer = customer.id
GROUP BY region ORDER BY region;

SELECT item, count(*) AS sold FROM purchase GROUP BY item ORDER BY sold DESC, item LIMIT 5;
SELECT count(*), sum(cents) FROM purchase WHERE item LIKE '%12%';

UPDATE purchase SET item = item || ' (returned)', cents = -cents WHERE id % 3 = 0;
SELECT name, sum(cents) AS spent
FROM purchase JOIN customer ON customer.id = purchase.customer
GROUP BY name ORDER BY spent DESC, name LIMIT 5;
