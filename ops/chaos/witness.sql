-- Notes, inside the committing transaction, writes that a finished table would no longer show.
-- A worker names its transactions after its attempt's token.
CREATE SCHEMA chaos;
CREATE TABLE chaos.stale_writes (job_id bigint, what text);

CREATE FUNCTION chaos.watch_job() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO chaos.stale_writes VALUES (OLD.id, 'was written to after it had ended');
    RETURN NULL;
END $$;

CREATE TRIGGER watch AFTER UPDATE OF status, finished_at, plan_id ON jobs FOR EACH ROW
    WHEN (OLD.status IN ('done', 'failed')) EXECUTE FUNCTION chaos.watch_job();

CREATE FUNCTION chaos.watch_plan() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO chaos.stale_writes
    SELECT id, 'got a plan from an attempt that had lost it' FROM jobs
    WHERE id = NEW.job_id AND token::text IS DISTINCT FROM current_setting('application_name');
    RETURN NULL;
END $$;

CREATE TRIGGER watch AFTER INSERT ON plans FOR EACH ROW EXECUTE FUNCTION chaos.watch_plan();
