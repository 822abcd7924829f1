<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <!-- It has no parent, so that no version of Ringwise's build replaces one that a user would get. -->
  <groupId>dev.ringwise</groupId>
  <artifactId>ringwise-class-paths</artifactId>
  <version>0.6.0</version>
  <packaging>pom</packaging>
  <description>Each module writes the class path of a program that the real-broker tests start.</description>

  <modules>
    <module>boot-3</module>
    <module>boot-4</module>
    <module>cloud-stream</module>
    <module>connect</module>
  </modules>

  <properties>
    <maven.install.skip>true</maven.install.skip>
    <mdep.outputFile>${project.build.directory}/class-path.txt</mdep.outputFile>
  </properties>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <version>3.11.0</version>
        <executions>
          <execution>
            <phase>package</phase>
            <goals>
              <goal>build-classpath</goal>
            </goals>
          </execution>
        </executions>
      </plugin>
      <!-- There is nothing to format here, but "mvn spotless:apply" needs every module to name the plug-in. -->
      <plugin>
        <groupId>com.diffplug.spotless</groupId>
        <artifactId>spotless-maven-plugin</artifactId>
        <version>3.11.0</version>
      </plugin>
    </plugins>
  </build>
</project>
