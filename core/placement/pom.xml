<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.ringwise</groupId>
    <artifactId>ringwise-parent</artifactId>
    <version>0.6.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <artifactId>ringwise-placement</artifactId>
  <description>Decides which member owns each partition. Knows nothing of Kafka.</description>

  <properties>
    <module.name>dev.ringwise.placement</module.name>
    <maven.compiler.release>11</maven.compiler.release>
    <tests.jitLevel>4</tests.jitLevel>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dev.ringwise</groupId>
      <artifactId>ringwise-ring</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.jgrapht</groupId>
      <artifactId>jgrapht-core</artifactId>
      <version>1.5.3</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>net.jqwik</groupId>
      <artifactId>jqwik</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
