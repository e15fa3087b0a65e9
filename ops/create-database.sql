-- Run once by psql as the superuser, with DATABASE_PASSWORD in the environment.
-- Jitney is no superuser. It needs CREATEROLE to make the read-only reporting role.
\getenv password DATABASE_PASSWORD
CREATE ROLE jitney LOGIN CREATEROLE PASSWORD :'password';
CREATE DATABASE jitney OWNER jitney ENCODING 'UTF8' TEMPLATE template0;
