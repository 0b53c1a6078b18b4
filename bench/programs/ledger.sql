-- A bank's ledger: triggers, constraints, upserts, savepoints, deletions and a recursive query.
CREATE VIEW IF NOT EXISTS settings AS SELECT 1 AS scale;
PRAGMA foreign_keys = ON;

CREATE TABLE account(id INTEGER PRIMARY KEY, balance INTEGER NOT NULL DEFAULT 0);
CREATE TABLE transfer(
  id INTEGER PRIMARY KEY,
  payer INTEGER NOT NULL REFERENCES account ON DELETE CASCADE,
  payee INTEGER NOT NULL REFERENCES account ON DELETE CASCADE,
  cents INTEGER NOT NULL CHECK (cents > 0)
);
CREATE INDEX transfer_by_payer ON transfer(payer);
CREATE INDEX transfer_by_payee ON transfer(payee);
CREATE TABLE turnover(day INTEGER, branch TEXT, cents INTEGER, PRIMARY KEY (branch, day))
WITHOUT ROWID;

CREATE TRIGGER book AFTER INSERT ON transfer BEGIN
  UPDATE account SET balance = balance - new.cents WHERE id = new.payer;
  UPDATE account SET balance = balance + new.cents WHERE id = new.payee;
  INSERT INTO turnover VALUES (new.id / 200, char(65 + new.payer % 20), new.cents)
  ON CONFLICT DO UPDATE SET cents = cents + excluded.cents;
END;

CREATE TRIGGER reverse AFTER DELETE ON transfer BEGIN
  UPDATE account SET balance = balance + old.cents WHERE id = old.payer;
  UPDATE account SET balance = balance - old.cents WHERE id = old.payee;
END;

BEGIN;
WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n LIMIT 2003)
INSERT INTO account(id) SELECT i FROM n;

WITH RECURSIVE n(i, random) AS (
  SELECT 1, 1 UNION ALL SELECT i + 1, random * 48271 % 2147483647 FROM n
  LIMIT (SELECT 10000 * scale FROM settings)
)
INSERT OR IGNORE INTO transfer SELECT i, random % 2003, random / 4096 % 2003, random % 500 FROM n;
COMMIT;

SAVEPOINT closing;
DELETE FROM account WHERE id % 7 = 0;
SELECT count(*), sum(balance) FROM account;
ROLLBACK TO closing;
RELEASE closing;

DELETE FROM transfer WHERE cents < 50;
SELECT sum(balance), min(balance), max(balance) FROM account;
SELECT branch, sum(cents) FROM turnover GROUP BY branch HAVING branch < 'E';

WITH RECURSIVE reached(id) AS (
  SELECT 1 UNION SELECT payee FROM transfer JOIN reached ON payer = reached.id
)
SELECT count(*), sum(id) FROM reached;

PRAGMA integrity_check;
